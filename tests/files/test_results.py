import csv
import resource
import shlex
import subprocess

import h5py
import numpy as np

from harness import FIXTURES, PHOLD, RECORDING, Case


class Results(Case):
    def test_describe_the_whole_run(self):
        summary = self.simulate(
            PHOLD,
            "--lps 50 --lookahead 0 --end 400 --seed 9 --threads 2 --window 5 "
            "--partition block --state-bytes 1000 --output run.h5",
            ranks=2,
        )
        file = self.open("run.h5")
        self.assertEqual(
            [file.attrs[name] for name in ("format", "format_version", "status", "seed", "ranks", "threads")],
            [b"muwarp-results", 1, b"complete", 9, 2, 2],
        )
        self.assertEqual(
            [file["configuration"].attrs[flag] for flag in ("lps", "window", "remote")],
            [b"50", b"5", b"0.25"],
        )
        self.assertEqual({*file["summary"].attrs, *file["summary"]}, set(summary))
        self.assertEqual(file["summary"].attrs["digest"].decode(), summary["digest"])

        workers, processes = file["workers"][:], file["processes"][:]
        self.assertEqual(list(workers["rank"]), [0, 0, 1, 1])
        self.assertEqual(list(processes["process"]), list(range(50)))
        self.assertGreater(summary["anti_messages"], 0)
        for field in ("processed_events", "committed_events", "rolled_back_events", "anti_messages"):
            self.assertEqual(workers[field].sum(), summary[field], field)
            self.assertEqual(
                list(np.bincount(processes["worker"].astype(int), processes[field])), list(workers[field])
            )
        self.assertEqual(workers["remote_events"].sum(), summary["remote_events"])
        self.assertTrue((workers["seconds_per_event"] > 0).all() and (processes["memory_bytes"] > 1000).all())
        self.assertEqual(file["timeline"][-1]["lbts"], 400)
        self.assertTrue((np.diff(file["timeline"]["lbts"]) >= 0).all())
        self.assertEqual(
            subprocess.run(["h5dump", self.folder / "run.h5"], capture_output=True).returncode, 0
        )

    def test_measure_what_each_process_costs(self):
        self.simulate(PHOLD, "--lps 10 --end 100 --work-ns 20000 --skew 20 --threads 1 --output run.h5")
        seconds = self.open("run.h5")["processes"]["seconds_per_event"]
        self.assertEqual(set(np.argsort(seconds)[-2:]), {0, 1})

    def test_series_and_trace_do_not_depend_on_layout(self):
        summary = self.simulate(RECORDING, "--end 200 --sync sequential --output alone.h5 --trace")
        self.simulate(RECORDING, "--end 200 --threads 2 --window 10 --output spread.h5 --trace", ranks=2)
        self.simulate(RECORDING, "--end 200 --threads 3 --partition metis --output series.csv")
        alone, spread = self.open("alone.h5"), self.open("spread.h5")
        for name in ("series", "series_names", "trace"):
            self.assertEqual(alone[name][:].tolist(), spread[name][:].tolist(), name)
        self.assertEqual(len(alone["trace"]), summary["committed_events"])
        self.assertTrue((np.diff(alone["trace"]["time"]) >= 0).all())
        self.assertEqual(alone["event_types"][alone["trace"][0]["event_type"]], b"recording::Beat")

        names = alone["series_names"].asstr()[:]
        self.assertEqual(set(names), {"level", "alarm", "heard", "callers at the end"})
        with open(self.folder / "series.csv", newline="") as file:
            rows = [
                (float(row["time"]), int(row["process"]), row["series"], float(row["value"]))
                for row in csv.DictReader(file)
            ]
        self.assertEqual(
            rows,
            [(row["time"], row["process"], names[row["series"]], row["value"]) for row in alone["series"][:]],
        )

    def test_csv_text_stays_text(self):
        for name, cell in (
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", "' @SUM(A1)"),
            ("-2", "'-2"),
            ("+x", "'+x"),
            ("\t=1", "'\t=1"),
            ('a,"b"\nc', 'a,"b"\nc'),
            ("x=1", "x=1"),
        ):
            self.simulate(RECORDING, f"--end 0.01 --series={shlex.quote(name)} --output series.csv")
            with open(self.folder / "series.csv", newline="") as file:
                self.assertEqual(next(csv.DictReader(file))["series"], cell)

    def test_a_failed_run_keeps_its_rows(self):
        self.assertEqual(self.attempt(RECORDING, "--fail-at 20 --output run.h5", ranks=2).returncode, 1)
        file = self.open("run.h5")
        self.assertEqual(file.attrs["status"], b"incomplete")
        self.assertTrue(19 < file["series"][-1]["time"] < 20)

    def test_a_full_disk_fails_clearly_and_keeps_the_old_file(self):
        def little_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

        for name in ("run.h5", "run.csv"):
            (self.folder / name).write_text("old")
            result = self.attempt(RECORDING, f"--end 1000 --output {name}", preexec_fn=little_room)
            self.assertEqual(result.returncode, 1, result.stderr)
            self.assertIn(f"--output: cannot write '{name}': File too large", result.stderr)
            self.assertEqual(self.contents(name), b"old")
        self.assertEqual(list(self.folder.glob("*.part")), [])

    def test_a_second_run_leaves_a_live_ones_file_alone(self):
        first = self.start(RECORDING, "--end 1e9 --threads 1 --output run.csv")
        draft = self.folder / "run.csv.part"
        self.await_(lambda: draft.exists() and draft.stat().st_size > 0)
        self.refused(RECORDING, "--output run.csv", "another run is writing it")
        first.terminate()
        self.assertEqual(first.wait(), 3)
        self.assertTrue(self.contents("run.csv").startswith(b"time,process,series,value\n0,0,level,"))

    def test_bad_flags_are_refused(self):
        for flags, cause in (
            ("--output run.txt", "must end in .h5 or .csv"),
            ("--output no/run.h5", "--output: cannot write"),
            ("--trace --output run.csv", "--trace needs"),
            ("--output a.h5 --checkpoint ./a.h5", "the same file"),
            ("--checkpoint-every 5", "needs --checkpoint"),
            ("--checkpoint c --checkpoint-every 0", "more than 0"),
            ("--checkpoint no/c", "--checkpoint: cannot write"),
        ):
            self.refused(PHOLD, flags, cause)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_the_first_format_still_matches(self):
        """The fixture is of the same command. Fields may be added, but none may go."""
        self.simulate(RECORDING, "--end 20 --threads 2 --trace --output new.h5")
        new = self.open("new.h5")
        with h5py.File(FIXTURES / "results-1.h5") as old:
            for name in ("/", "summary", "configuration"):
                self.assertLessEqual(set(old[name].attrs), set(new[name].attrs))
            for name in ("series", "trace", "timeline", "workers", "processes"):
                self.assertLessEqual(set(old[name].dtype.names), set(new[name].dtype.names))
            for name in ("series", "trace"):
                self.assertEqual(
                    new[name].fields(list(old[name].dtype.names))[:].tolist(), old[name][:].tolist()
                )
