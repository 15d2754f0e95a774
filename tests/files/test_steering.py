"""--control, its client, replay, and --realtime."""
import json
import signal
import socket
import stat

from harness import BUILD, PATIENCE, PHOLD, SEIR, Case

CONTROL = BUILD / "bin/muwarp-control"
SOCIETY = "--people 2000 --town-size 500 --end 60"


class Steering(Case):
    def steerable(self, program, flags, ranks=1):
        process = self.start(program, f"{flags} --control s --summary steered.json", ranks)
        self.assertEqual(self.attempt(CONTROL, f"--wait {PATIENCE} s status").returncode, 0)
        return process

    def connect(self):
        connection = socket.socket(socket.AF_UNIX)
        self.addCleanup(connection.close)
        connection.settimeout(PATIENCE)
        connection.connect(str(self.folder / "s"))
        return connection

    def ask(self, command, **fields):
        with self.connect() as connection, connection.makefile("rb") as replies:
            connection.sendall(
                command if isinstance(command, bytes) else json.dumps({"command": command, **fields}).encode()
            )
            connection.shutdown(socket.SHUT_WR)
            return json.loads(replies.readline())

    def do(self, command, **fields):
        reply = self.ask(command, **fields)
        self.assertTrue(reply["ok"], reply)
        return reply

    def summary_after(self, process, status=0):
        self.assertEqual(process.wait(PATIENCE), status)
        self.assertFalse((self.folder / "s").exists())
        return json.loads(self.contents("steered.json"))

    def test_every_command_and_a_replay_in_another_layout(self):
        for ranks in (1, 2):
            process = self.steerable(SEIR, f"{SOCIETY} --paused --checkpoint c --threads 1", ranks)
            self.assertEqual(stat.S_IMODE((self.folder / "s").stat().st_mode), 0o600)
            self.assertEqual([self.do("status")[key] for key in ("time", "paused", "events")], [0, True, 0])
            self.assertEqual(self.do("run_until", time=10.5)["time"], 10.5)
            self.assertEqual(self.do("clone", name="jab")["clone"], 1)
            client = self.attempt(
                CONTROL, "s inject process=government event=vaccinate values.share=1 clone=1"
            )
            self.assertEqual((client.returncode, json.loads(client.stdout)["time"]), (0, 10.5))
            self.do("clone", parent=1)
            self.do("run_until", time="30.5")
            self.assertEqual(self.do("read", process="government")["values"]["vaccinated"], 0)
            self.assertGreater(self.do("read", process="government", clone=2)["values"]["vaccinated"], 1000)
            self.do("checkpoint")
            (self.folder / "c").rename(self.folder / "midway")
            self.do("prune", clone=1)
            self.do("inject", process="government", event="close_schools", values={"share": 1}, time=31)
            self.assertEqual(
                [clone["status"] for clone in self.do("status")["clones"]], ["running", "pruned", "running"]
            )
            self.do("run_until", time=50)
            self.do("stop")
            steered = self.summary_after(process)
            self.assertEqual((steered["time"], len(set(steered["clone_digests"]))), (50, 3))
            for flags in (SOCIETY, "--resume midway"):
                replayed = self.simulate(SEIR, f"{flags} --replay s.log --threads 3")
                self.assertEqual(replayed["clone_digests"], steered["clone_digests"])
        self.refused(PHOLD, "--lps 10 --replay s.log", "does not fit this run")
        (self.folder / "bad.log").write_text("\n{}")
        self.refused(PHOLD, "--replay bad.log", "bad.log:2")

    def test_a_log_replays_across_stops_kills_and_resumes(self):
        load = "--lps 50 --end 40 --clones 2 --clone-at 10"
        token = {"process": 3, "event": "token"}
        (self.folder / "s.log").write_text("earlier")
        self.refused(PHOLD, "--control s --partition missing", "missing")
        process = self.steerable(PHOLD, f"{load} --paused --checkpoint c")
        self.assertEqual(self.contents("s.log.old"), b"earlier")
        self.do("run_until", time=10)
        self.do("checkpoint")
        (self.folder / "c").rename(self.folder / "early")
        self.do("inject", **token)
        self.do("run_until", time=20)
        self.do("stop")
        self.summary_after(process)

        process = self.steerable(PHOLD, "--resume c --paused")
        self.do("inject", **token)
        process.kill()
        process.wait()
        steered = self.simulate(PHOLD, "--resume c --control s")
        self.assertEqual(steered["time"], 40)
        for flags in (load, "--resume early"):
            self.assertEqual(
                self.simulate(PHOLD, f"{flags} --replay s.log")["clone_digests"], steered["clone_digests"]
            )

    def test_a_checkpoint_that_cannot_be_written_is_an_error_reply(self):
        (self.folder / "gone").mkdir()
        process = self.steerable(PHOLD, "--lps 10 --paused --checkpoint gone/c")
        (self.folder / "gone").rename(self.folder / "away")
        self.assertIn("gone/c", self.ask("checkpoint")["error"])
        (self.folder / "away").rename(self.folder / "gone")
        self.do("resume")
        self.assertEqual(self.summary_after(process)["digest"], self.simulate(PHOLD, "--lps 10")["digest"])

    def test_bad_commands_and_bad_clients_do_not_disturb_the_run(self):
        process = self.steerable(SEIR, f"{SOCIETY} --paused")
        self.connect().sendall(b'{"command":')
        deaf = self.connect()
        deaf.setblocking(False)
        deaf.send(b'{"command":"status"}\n' * 5000)
        with self.connect() as vanishing:
            vanishing.sendall(b'{"command":"run_until","time":5}\n')
        self.await_(lambda: self.do("status")["time"] == 5)
        inject = {"command": "inject", "process": "government", "event": "vaccinate", "values": {"share": 1}}
        for command, cause in (
            (b"pause", "malformed JSON"),
            (b"\xff\xfe", "malformed JSON"),
            (b"[1]", "an object"),
            (b"[" * 9999, "nested"),
            (b"x" * 200_000 + b"\n", "longer than"),
            (b" " * 200_000 + b"x\n", "longer than"),
            ({"command": "halt"}, "there are checkpoint"),
            ({"command": "pause", "for": 1}, "takes no"),
            ({"command": "run_until"}, "lacks"),
            ({"command": "prune"}, "lacks"),
            ({"command": "run_until", "time": 1}, "has reached 5"),
            ({"command": "run_until", "time": 1e300}, "range"),
            ({"command": "read", "process": 10**9}, "no living process"),
            ({"command": "read", "process": -1}, "id or a name"),
            ({"command": "read", "process": 0, "clone": 3}, "no clone 3"),
            ({"command": "prune", "clone": 0}, "last"),
            ({"command": "checkpoint"}, "--checkpoint"),
            ({**inject, "event": "pray"}, "close_schools"),
            ({**inject, "values": {}}, "share"),
            ({**inject, "values": {"share": 2}}, "from 0 to 1"),
            ({**inject, "process": 1}, "handles"),
            ({**inject, "process": "mayor"}, "mayor"),
            ({**inject, "time": 1}, "has reached"),
        ):
            reply = self.ask(command if isinstance(command, bytes) else json.dumps(command).encode())
            self.assertEqual(reply["ok"], False)
            self.assertIn(cause, reply["error"])
        self.assertEqual(self.attempt(CONTROL, "s halt").returncode, 1)
        self.refused(SEIR, "--control s --steering-log other.log", "another program listens")
        self.do("resume")
        self.assertEqual(self.summary_after(process)["digest"], self.simulate(SEIR, SOCIETY)["digest"])
        self.assertEqual(self.attempt(CONTROL, "s status").returncode, 1)

    def test_the_socket_replaces_a_dead_one_and_no_other_file(self):
        (self.folder / "s").write_text("mine")
        self.refused(PHOLD, "--control s", "a file of that name")
        self.assertEqual(self.contents("s"), b"mine")
        (self.folder / "s").unlink()
        with socket.socket(socket.AF_UNIX) as dead:
            dead.bind(str(self.folder / "s"))
        process = self.steerable(PHOLD, "--lps 10 --paused")
        process.send_signal(signal.SIGTERM)
        self.assertEqual(self.summary_after(process, 3)["time"], 0)
        self.refused(PHOLD, "--paused", "needs --control")

    def test_a_paced_run_stamps_input_with_the_present_time(self):
        process = self.steerable(
            SEIR, "--people 2000 --town-size 500 --end 1e6 --realtime 50 --realtime-from 20"
        )
        self.await_(lambda: self.do("status")["time"] > 22)
        stamp = self.do("inject", process="government", event="restrict_travel", values={"share": 1})["time"]
        self.assertGreater(stamp, 22)
        self.await_(lambda: self.do("status")["time"] > stamp + 1)
        self.do("stop")
        steered = self.summary_after(process)
        self.assertGreaterEqual(steered["wall_seconds"], (steered["time"] - 20) / 50)
        self.assertLessEqual(steered["missed_deadlines"], steered["deadlines"])
        self.assertEqual(
            self.simulate(SEIR, "--people 2000 --town-size 500 --end 1e6 --replay s.log")["digest"],
            steered["digest"],
        )

    def test_a_run_that_cannot_keep_up_misses_deadlines_and_keeps_its_result(self):
        load = "--lps 100 --end 200 --threads 1"
        late = self.simulate(PHOLD, f"{load} --realtime 1e12 --deadline 0", ranks=2)
        self.assertGreater(late["missed_deadlines"], 0)
        self.assertGreaterEqual(late["max_lateness_seconds"], late["mean_lateness_seconds"])
        self.assertEqual(late["digest"], self.simulate(PHOLD, load)["digest"])
