"""The sweeps of scripts/experiments."""
import csv
import os
import re
import sys
from pathlib import Path

from harness import BUILD, PHOLD, Case

ROOT = Path(__file__).resolve().parents[2]
SWEEP = """\
title = "Café"
command = "muwarp-phold --lps {10 * size} --end 20 --seed {repeat} {layout}"
repeats = 2
same_result = true

[parameters]
size = [1, 4]
layout = { one = "--threads 1", two = "--threads 2" }

[figures]
Events = "committed_events"
"Times the threads" = "threads / base.threads"
"""


class Experiments(Case):
    def experiments(self, flags, status=0):
        environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
        result = self.attempt(sys.executable, f"-B -m muwarp.sweeping --output out {flags}", env=environment)
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertNotIn("Traceback", result.stderr)
        return result

    def sweep(self, text, status=0, encoding="utf-8"):
        (self.folder / "s.toml").write_bytes(text.encode(encoding))
        return self.experiments("s.toml", status)

    def rows(self, name="s.csv"):
        with open(self.folder / "out" / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def test_a_sweep_takes_turns_and_writes_runs_tables_and_a_plot(self):
        printed = self.sweep(SWEEP.replace("\n", "\r\n"), encoding="utf-16").stdout
        rows = self.rows()
        self.assertEqual(
            [(row["repeat"], row["size"], row["layout"]) for row in rows],
            [("1", size, layout) for size in "14" for layout in ("one", "two")]
            + [("2", size, layout) for size in "14" for layout in ("two", "one")],
        )
        alone = [self.simulate(PHOLD, f"--lps 40 --end 20 --seed {seed}") for seed in (1, 2)]
        self.assertEqual([rows[3]["run.digest"], rows[7]["run.digest"]], [each["digest"] for each in alone])
        median = f"{sum(each['committed_events'] for each in alone) / 2:,.0f}"
        self.assertRegex(printed, rf"(?s)# Café.*\| 4 +\| {median} \| {median} \|.*\| 4 +\| 1 +\| 2 +\|")
        self.assertEqual(self.contents("out/s.md").decode().strip(), printed.strip())
        self.assertTrue(self.contents("out/s.png").startswith(b"\x89PNG"))

    def test_each_run_gets_its_own_preparation_and_exact_numbers(self):
        (self.folder / "echo.sh").write_text("""printf '{"a": %s, "b": %s}' $(cat $1) $2 > $4""")
        self.sweep(
            """prepare = "sh -c 'echo {2 * n + 1} > $0' {scratch}/seed"
            command = "sh echo.sh {scratch}/seed {n * 1e-12}"
            repeats = 2
            parameters.n = [3, 1234567890123456789]"""
        )
        self.assertEqual(
            [row["run.a"] for row in self.rows()], ["7", "2469135780246913579", "2469135780246913579", "7"]
        )
        self.assertEqual(self.rows()[0]["run.b"], "3e-12")

    def test_a_hangup_ends_the_run_in_progress_and_keeps_the_others(self):
        (self.folder / "s.toml").write_text(
            """command = "sh -c '{act}'"
            parameters.act = ["echo {{}} > $1", "sleep 1000 & kill -HUP $PPID; wait"]"""
        )
        self.experiments("s.toml", status=3)
        self.assertEqual(len(self.rows("s.partial.csv")), 1)

    def test_curves_take_the_place_of_the_plots_of_figures(self):
        self.sweep(SWEEP.replace("repeats = 2", 'repeats = 1\ncurves = [["Events", "Times the threads"]]'))
        height = int.from_bytes((self.folder / "out/s.png").read_bytes()[20:24], "big")
        self.assertLess(height, 500)

    def test_labels_stay_text(self):
        self.sweep(SWEEP.replace("one =", "'=1+1|<b>$\\x{$' =").replace("repeats = 2", "repeats = 1"))
        self.assertEqual(self.rows()[0]["layout"], "'=1+1|<b>$\\x{$")
        self.assertIn(r"=1+1\|\<b\>\$\\x{\$", self.contents("out/s.md").decode())

    def test_mistakes_are_named_before_anything_runs(self):
        for right, wrong, cause in (
            ("repeats", "repeat", "no key 'repeat'; did you mean 'repeats'?"),
            ("= 2", "= 2.5", "'repeats' must be a whole number"),
            ("= 2", "= 2,5", "line 3"),
            ("{layout}", "{layuot}", "nothing is named 'layuot'; did you mean 'layout'?"),
            ("{layout}", "{2 * layout}", "'layout' is not a number"),
            ("{layout}", "{size / 0}", "no finite value"),
            ("--threads 1", "{layout}", "'layout' stands within itself"),
            ("[1, 4]", "[]", "'size' must be a list"),
            ("[1, 4]", "[1, 1.0]", "a value twice"),
            ("committed_events", "exit(0)", "is not a formula"),
            ("repeats = 2", 'curves = [["Events", "Speed"]]', "the names of two figures"),
        ):
            self.assertIn(cause, self.sweep(SWEEP.replace(right, wrong, 1), status=2).stderr)
            self.assertFalse((self.folder / "out").exists())
        self.assertIn("line 1 is not UTF-8", self.sweep(SWEEP, status=2, encoding="cp1252").stderr)
        (self.folder / "s.toml").write_bytes(SWEEP.encode())
        self.assertIn("the sweep's own folder", self.experiments("s.toml --output .", status=2).stderr)
        self.assertIn("did you mean 'speed'?", self.experiments("sped", status=2).stderr)

    def test_a_failure_keeps_the_runs_so_far_and_the_last_results(self):
        (self.folder / "out").mkdir()
        (self.folder / "out/s.csv").write_text("old")
        for right, wrong, status, cause, runs in (
            ("[1, 4]", "[1, 0]", 1, "muwarp-phold: --lps", 2),
            ("--threads 2", "--seed 9", 1, "the digests differ", 2),
            ("committed_events", "comitted_events", 2, "did you mean 'committed_events'?", 2),
            ("--threads 2", "--version", 1, "wrote no JSON", 1),
        ):
            self.assertIn(cause, self.sweep(SWEEP.replace(right, wrong), status).stderr)
            self.assertEqual(len(self.rows("s.partial.csv")), runs)
        self.assertEqual(self.contents("out/s.csv"), b"old")

    def test_the_manuals_sweep_runs(self):
        text = re.search("(?s)```toml\n(.*?)```", (ROOT / "docs/experiments.md").read_text())[1]
        self.assertIn("## Percent rolled back", self.sweep(text.replace("--end 500", "--end 2")).stdout)

    def test_the_manual_gives_a_figure_from_every_bundled_sweep(self):
        names = [line.split()[0] for line in self.experiments("--list").stdout.splitlines()]
        manual = (ROOT / "docs/performance.md").read_text()
        cited = " ".join(re.findall(r"`scripts/experiments ([a-z -]+)`", manual)).split()
        self.assertEqual(sorted(set(cited)), sorted(names))

    def test_the_heap_loop_runs_the_workload_of_phold(self):
        for load in ("--lps 1000 --events-per-lp 4 --lookahead 0.5", "--lps 4000 --mean 2 --quantum 1"):
            flags = f"{load} --end 50 --threads 1"
            events = self.simulate(BUILD / "examples/heap-loop", flags)["committed_events"]
            self.assertAlmostEqual(events / self.simulate(PHOLD, flags)["committed_events"], 1, delta=0.02)
