"""An FMU that fails, crashes or finishes in a step."""
import signal

from cosim import LEAKY, COSIM, MASTERS, Cosim, osp, simulator, strict, wire


class Failures(Cosim):
    def system(self, version, how, at=0.4, step=None, **more):
        members = [
            simulator("first", 1),
            simulator("bad", version, step, fail_at=at, fail_how=how),
            simulator("last", 3),
        ]
        return self.write(
            "s.xml", osp(members, [wire("first.x", "bad.u1"), wire("bad.x", "last.u1")], **more)
        )

    def test_each_way_to_fail_names_the_instance_and_time_and_keeps_the_rows(self):
        causes = {
            1: "Error",
            2: "Fatal",
            3: "Discard",
            5: "SIGSEGV",
            6: "SIGABRT",
            7: "exit()",
            8: "exception",
            10: "SIGSEGV",
        }
        rows = b"".join(self.outcome(self.system(2, 0))[0].splitlines(keepends=True)[:6])
        for how, cause in causes.items():
            for master in MASTERS:
                flags = f"{self.system(2, how)} --master {master} --threads 2 --keep-threads --output out.csv"
                message = self.launch(flags, status=1, **LEAKY).stderr
                self.assertIn("'bad' failed in the step at time 0.4", message)
                self.assertIn(cause, message)
                self.assertEqual(self.contents("out.csv"), rows, flags)

    def test_every_version_reports_its_error_with_what_it_logged(self):
        for version in (1, 2, 3):
            message = self.launch(f"{self.system(version, 1)} --threads 1", status=1).stderr
            self.assertRegex(message, r"DoStep returned Error\n  \S")
            self.assertIn("bad: warning: ", self.launch(f"{self.system(version, 9)} --threads 1").stderr)

    def test_sparse_rows_and_hdf5_are_kept_too(self):
        for master in ("kernel", "local"):
            self.launch(
                f"{self.system(2, 1, 0.7)} --master {master} "
                f"--threads 1 --record-every 0.3 --output {master}.h5",
                status=1,
            )
            file = self.open(f"{master}.h5")
            self.assertEqual(
                (file.attrs["status"], list(file["signal_times"])), (b"incomplete", [0, 0.3, 0.6])
            )

    def test_an_fmu_that_finishes_ends_the_run_alike_in_every_master(self):
        # The slow ones finish in a step that outlasts the opening, or a leg.
        for version, at, step, end in ((2, 0.4, None, 0.41), (3, 0.0, 1.0, 1), (2, 3.0, 1.5, 4.5)):
            outcomes = set()
            for flags in (
                *(f"--master {master} --threads 2 --keep-threads" for master in MASTERS),
                "--threads 1",
                "--sync optimistic --threads 2",
            ):
                rows, summary = self.outcome(
                    f"{self.system(version, 4, at, step, end=9)} --step 0.01 {flags}"
                )
                self.assertEqual((float(self.texts()["time"][-1]), summary["time"]), (end, end), flags)
                self.assertEqual(summary["ended_by"], "stop", flags)
                outcomes.add((rows, summary["digest"], summary["committed_events"]))
            self.assertEqual(len(outcomes), 1)

    def test_finishing_in_a_last_step_that_was_stretched_reaches_the_end(self):
        system = self.system(2, 4, 0.6)
        outcomes = {
            self.outcome(f"{system} --step {1 / 3} --master {master} --threads 1")[0] for master in MASTERS
        }
        self.assertEqual(
            (len(outcomes), self.texts()["time"][-1], self.texts()["bad.steps"][-1]), (1, "1", "3")
        )

    def test_a_single_fmu_ends_when_it_finishes(self):
        for master in MASTERS:
            columns = self.columns(f"{strict(2)} --set fail_how=4 --set fail_at=0.2 --master {master}")
            self.assertEqual((columns["time"], columns["steps"]), ([0, 0.1, 0.2, 0.3], [0, 1, 2, 3]))

    def test_a_signal_stops_every_master_and_keeps_the_rows(self):
        for master in MASTERS:
            name = f"{master}.csv"
            process = self.start(COSIM, f"{self.system(2, 0, end=1e8)} --master {master} --output {name}")
            draft = self.folder / f"{name}.part"
            self.await_(lambda: draft.exists() and draft.stat().st_size > 0)
            process.send_signal(signal.SIGTERM)
            self.assertEqual(process.wait(), 3)
            columns = self.texts(name)
            self.assertEqual(columns["last.steps"], [str(row) for row in range(len(columns["time"]))])
            self.assertGreater(len(columns["time"]), 1)
