"""Studies as a user runs them. See queues_program.cpp for the files through which a test makes trouble."""
import json
import os
import shlex
import shutil
import signal
from pathlib import Path

import numpy

from harness import BUILD, FIXTURES, PATIENCE, PHOLD, Case, command

QUEUES = BUILD / "tests/queues_program"


def answer(summary):
    return {key: summary[key] for key in ("digest", "committed_events", "statistics", "replications")}


def seeds(summary):
    return [each["seed"] for each in summary["replications"]]


def is_alive(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rsplit(") ", 1)[1][0] != "Z"
    except OSError:
        return False


class Studies(Case):
    def touch(self, name, text=""):
        (self.folder / name).write_text(text)

    def remove(self, name):
        (self.folder / name).unlink()

    def text(self, name):
        return self.contents(name).decode() if (self.folder / name).exists() else ""

    def redirected(self, flags, streams):
        return ["-c", f"exec {shlex.join(command(QUEUES, flags))} {streams}"]

    def waiting(self, seed):
        """The process of the replication with this seed, once it waits."""
        self.await_(lambda: self.text(f"waiting-{seed}").endswith("\n"))
        return int(self.text(f"waiting-{seed}"))

    def kept(self, name):
        return sorted(json.loads(line)["seed"] for line in self.text(name).split("\n")[1:-1])


class Results(Studies):
    def test_each_replication_equals_a_run_of_its_own_whatever_main_keeps(self):
        self.touch("slowness", "1")
        flags = "--stations 3 --onward 0.5"
        study = self.simulate(QUEUES, f"{flags} --seed 7 --replications 3")
        self.assertEqual(seeds(study), [7, 8, 9])
        for each in study["replications"]:
            alone = self.simulate(QUEUES, f"{flags} --seed {each.pop('seed')}")
            self.assertEqual(each, {key: alone[key] for key in each})
        self.assertEqual(
            study["committed_events"], sum(each["committed_events"] for each in study["replications"])
        )
        self.assertEqual(study["fields"]["twice_the_seed"]["values"], [14, 16, 18])
        self.assertEqual((study["status"], study["ended_by"]), ("complete", "end"))

    def test_the_layout_changes_nothing(self):
        flags = "--stations 3 --onward 0.5 --precision wait=30% --precision customers.max=1"
        expected = answer(self.simulate(QUEUES, f"{flags} --threads 1"))
        self.assertEqual(answer(self.simulate(QUEUES, f"{flags} --threads 5")), expected)
        self.assertEqual(answer(self.simulate(QUEUES, f"{flags} --threads 2", ranks=3)), expected)

    def test_output_comes_once_and_in_the_order_of_seeds(self):
        self.touch("wait-1")
        study = self.start(
            "sh", self.redirected("--chatty --replications 3 --threads 2 --checkpoint s", ">out 2>errors")
        )
        self.await_(lambda: self.kept("s") == [2, 3])
        self.remove("wait-1")
        self.assertEqual(study.wait(PATIENCE), 0)
        lines = self.text("out").splitlines()
        self.assertEqual(lines[:4], ["before", *(f"seed {seed} ran on 1" for seed in (1, 2, 3))])
        self.assertEqual(lines[-2:], ["after 0", "at exit"])
        self.assertEqual([lines.count(line) for line in ("before", "after 0", "at exit")], [1, 1, 1])
        self.assertIn("diary' is open from before the replications", self.text("errors"))
        self.assertEqual(self.text("diary"), "opened\n1\n2\n3\n")
        self.assertEqual(
            [line for line in self.text("errors").splitlines() if "same" in line or "well" in line],
            ["warning: always the same", *(f"seed {seed}: all is well" for seed in (1, 2, 3))],
        )

    def test_closed_streams_do_no_harm(self):
        self.attempt("sh", self.redirected("--chatty --replications 2 --summary s.json", "<&- 2>&-"))
        self.assertEqual(seeds(json.loads(self.text("s.json"))), [1, 2])

    def test_few_replications_get_several_threads_each(self):
        output = self.attempt(QUEUES, "--chatty --replications 2 --threads 5").stdout
        self.assertIn("seed 1 ran on 2\nseed 2 ran on 3\n", output)

    def test_a_models_own_seed_is_the_first(self):
        self.assertEqual(seeds(self.simulate(QUEUES, "--own-seed 40 --replications 3")), [40, 41, 42])

    def test_one_replication_has_no_interval(self):
        study, alone = self.simulate(QUEUES, "--replications 1"), self.simulate(QUEUES, "")
        self.assertEqual(study["digest"], alone["digest"])
        self.assertEqual(study["statistics"]["wait"]["mean"], alone["statistics"]["wait"]["mean"])
        self.assertIsNone(study["statistics"]["wait"]["ci95"])

    def test_what_a_replication_never_observes_counts_as_0_or_not_at_all(self):
        study = self.simulate(QUEUES, "--room 3 --replications 12")
        losses = [
            each["statistics"]["lost"]["count"]
            for each in study["replications"]
            if "lost" in each["statistics"]
        ]
        self.assertTrue(1 < len(losses) < 12)
        found = study["statistics"]
        self.assertAlmostEqual(found["lost"]["mean"], sum(losses) / 12)
        self.assertAlmostEqual(found["time of loss"]["count"], sum(losses) / 12)
        self.assertEqual(
            (found["lost"]["replications"], found["time of loss"]["replications"]), (12, len(losses))
        )

    def test_precision_stops_at_the_first_count_that_has_it(self):
        def margin(summary):
            low, high = summary["statistics"]["wait"]["intervals"]["p90"]
            return (high - low) / (high + low)

        study = self.simulate(QUEUES, "--precision wait.p90=20%")
        count = len(study["replications"])
        self.assertGreater(count, 10)
        self.assertLessEqual(margin(study), 0.2)
        self.assertTrue(study["precision"][0]["reached"])
        short = self.simulate(QUEUES, f"--precision wait.p90=20% --replications {count - 1}")
        self.assertGreater(margin(short), 0.2)
        self.assertFalse(short["precision"][0]["reached"])

    def test_the_results_file_has_the_intervals_and_each_replication(self):
        study = self.simulate(QUEUES, "--replications 4 --output study.h5")
        file = self.open("study.h5")
        names = list(file["statistics/names"].asstr())
        row = names.index("wait")
        self.assertEqual(
            [file[f"statistics/{end}"]["p99"][row] for end in ("low", "high")],
            study["statistics"]["wait"]["intervals"]["p99"],
        )
        self.assertEqual(
            file["summary/field_highs"].attrs["twice_the_seed"], study["fields"]["twice_the_seed"]["ci95"][1]
        )
        self.assertEqual(list(file["replications/seed"]), seeds(study))
        self.assertEqual(
            list(file["replications/figures"]["mean"].reshape(4, len(names))[:, row]),
            [each["statistics"]["wait"]["mean"] for each in study["replications"]],
        )
        self.assertEqual(
            (file.attrs["status"], file["summary"].attrs["digest"]), (b"complete", study["digest"].encode())
        )

    def test_other_files_are_written_for_each_seed(self):
        self.simulate(QUEUES, "--seed 2 --output alone.h5 --trace --save-partition alone.txt")
        self.simulate(QUEUES, "--replications 2 --output 'run-{seed}.h5' --trace --save-partition where.txt")
        numpy.testing.assert_array_equal(self.open("run-2.h5")["trace"], self.open("alone.h5")["trace"])
        self.assertEqual(
            sorted(path.name for path in self.folder.iterdir() if "alone" not in path.name),
            ["diary", "run-1.h5", "run-2.h5", "summary.json", "where.seed-1.txt", "where.seed-2.txt"],
        )

    def test_bad_flags_are_refused(self):
        self.simulate(QUEUES, "--checkpoint run.ckpt")
        for flags, cause in (
            ("--replications 0", "--replications: '0'"),
            ("--precision wait", "such as wait=2%"),
            ("--precision wait=-1%", "such as wait=2%"),
            ("--precision wiat=1%", "no replication so far has a statistic 'wiat'; there are 'customers'"),
            ("--precision wait.p42=1%", "has no figure 'p42'"),
            ("--replications 2 --control socket", "not for replications"),
            ("--replications 2 --output study.h5 --trace", "run-{seed}.h5"),
            ("--replications 2 --checkpoint s --checkpoint-every 1", "not for a study"),
            ("--replications 2 --summary nowhere/s.json", "cannot write"),
            ("--replications 2 --resume run.ckpt", "the checkpoint of one run"),
        ):
            self.refused(QUEUES, flags, cause)


class Mishaps(Studies):
    FLAGS = "--servers 2 --end 30 --replications 6"

    def goes_on(self, name, ranks=1):
        """The finished replications do not run again, but for the first."""
        expected = answer(self.simulate(QUEUES, self.FLAGS))
        for seed in self.kept(name)[1:]:
            self.touch(f"throw-{seed}")
        self.assertEqual(answer(self.simulate(QUEUES, f"--resume {name}", ranks)), expected)
        self.assertEqual(self.kept(name), [1, 2, 3, 4, 5, 6])

    def test_a_failure_names_the_least_seed_and_keeps_those_before(self):
        for trouble, status, cause in (
            ("throw", 1, "the tank is dry"),
            ("exit", 1, "it exited with status 0 before it was done"),
            ("abort", -signal.SIGABRT, "it crashed with SIGABRT"),
            ("crash", -signal.SIGABRT, "SIGABRT"),
        ):
            self.touch(f"{trouble}-4")
            self.touch("throw-5")
            result = self.attempt(QUEUES, f"{self.FLAGS} --threads 3 --summary {trouble}.json")
            self.assertEqual(result.returncode, status, result.stderr)
            self.assertRegex(result.stderr, f"seed 4: .*{cause}")
            self.assertIn(f"--resume {trouble}.study", result.stderr)
            summary = json.loads(self.text(f"{trouble}.json"))
            self.assertEqual((seeds(summary), summary["status"]), ([1, 2, 3], "incomplete"))
            self.remove(f"{trouble}-4")
        self.remove("throw-5")
        self.goes_on("crash.study", ranks=2)

    def test_a_failure_on_another_rank_ends_the_study(self):
        self.touch("throw-2")
        result = self.attempt(QUEUES, f"{self.FLAGS} --threads 1", ranks=2)
        self.assertEqual(result.returncode, 1)
        self.assertIn("seed 2: the tank is dry", result.stderr)
        self.assertIn(1, self.kept("queues_program.study"))

    def test_a_signal_to_any_rank_stops_a_study(self):
        for ranks in (1, 2):
            flags = f"--replications 1e6 --threads 1 --checkpoint {ranks}.study --summary {ranks}.json"
            study = self.start(QUEUES, flags, ranks)
            self.await_(lambda: len(self.kept(f"{ranks}.study")) > 3)
            os.kill(study.pid if ranks == 1 else self.last_rank(study), signal.SIGTERM)
            self.assertEqual(study.wait(PATIENCE), 3)
            summary = json.loads(self.text(f"{ranks}.json"))
            self.assertEqual((summary["status"], summary["ended_by"]), ("interrupted", "signal"))
            self.assertEqual(seeds(summary), self.kept(f"{ranks}.study")[: len(seeds(summary))])

    def last_rank(self, launcher):
        def children(process):
            return [
                int(each) for each in Path(f"/proc/{process}/task/{process}/children").read_text().split()
            ]

        process = launcher.pid
        while Path(f"/proc/{process}/comm").read_text().strip() != QUEUES.name:
            process = children(process)[-1]
        return process

    def test_a_second_signal_ends_a_replication_that_hangs(self):
        self.touch("wait-3")
        study = self.start(QUEUES, f"{self.FLAGS} --threads 1")
        child = self.waiting(3)
        study.send_signal(signal.SIGTERM)
        study.send_signal(signal.SIGINT)
        self.assertEqual(study.wait(PATIENCE), 3)
        self.assertFalse(is_alive(child))
        self.assertEqual(self.kept("queues_program.study"), [1, 2])

    def test_a_kill_leaves_no_child_and_loses_nothing_finished(self):
        self.touch("wait-3")
        self.touch("queues_program.study", "another study's")
        study = self.start(QUEUES, f"{self.FLAGS} --threads 2")
        child = self.waiting(3)
        self.await_(lambda: self.kept("queues_program.2.study") == [1, 2, 4, 5, 6])
        self.refused(QUEUES, "--resume queues_program.2.study", "another run is writing it")
        study.kill()
        self.await_(lambda: not is_alive(child))
        self.assertEqual(self.text("queues_program.study"), "another study's")
        self.remove("wait-3")
        self.touch("queues_program.2.study", self.text("queues_program.2.study")[:-20])
        self.goes_on("queues_program.2.study")

    def test_another_model_or_other_flags_are_refused(self):
        self.simulate(QUEUES, f"{self.FLAGS} --checkpoint s")
        before = self.contents("s")
        for flags in ("--servers 3", "--end 31", "--seed 2", "--warm-up 1", "--ties random"):
            self.refused(QUEUES, f"--resume s {flags}", "contradicts")
        self.refused(PHOLD, "--resume s", "is of another model")
        self.touch("slowness", "1")
        self.refused(QUEUES, "--resume s --replications 9", "the program or its input has changed")
        self.assertEqual(self.contents("s"), before)
        self.touch("s", before.decode().replace('"digest"', "digest", 1))
        self.refused(QUEUES, "--resume s", "is corrupt in line 2")

    def test_a_study_grows_and_does_not_replace_an_earlier_one(self):
        self.simulate(QUEUES, "--replications 3 --checkpoint s")
        self.assertEqual(
            answer(self.simulate(QUEUES, "--resume s --precision wait=30%")),
            answer(self.simulate(QUEUES, "--precision wait=30%")),
        )
        before = self.contents("s")
        self.simulate(QUEUES, "--replications 1 --checkpoint s")
        self.assertEqual((self.contents("s.old"), self.kept("s")), (before, [1]))

    def test_a_study_of_format_1_goes_on(self):
        shutil.copy(FIXTURES / "study-1.study", self.folder)
        self.goes_on("study-1.study")
