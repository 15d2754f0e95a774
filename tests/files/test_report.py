"""muwarp-report, and its page in headless Chromium."""
import json
import os
import shlex
import shutil
import sys

import h5py
import numpy as np

from browser import Browser
from harness import FIXTURES, PHOLD, RECORDING, REPORT, Case

HOSTILE = '</script><img src=x onerror=alert(1)><a href="x">&lt;<br>%{y} $\\x$'


class Page(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.driver.quit)

    def tearDown(self):
        # The page's policy would complain of any attempt to fetch.
        self.assertEqual(self.browser.complaints(), [])

    def report(self, *arguments):
        result = self.attempt(REPORT, [*map(str, arguments), "-o", "page.html"])
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.browser.open(self.folder / "page.html")
        return self.browser

    def with_signals(self, name, times, signals, unit="K"):
        """A co-simulation's file, with other signals."""
        shutil.copyfile(FIXTURES / "results-1-cosim.h5", self.folder / name)
        with h5py.File(self.folder / name, "r+") as file:
            for old in ("signals", "signal_names", "signal_times"):
                del file[old]
            links = [name.replace("%", "%25").replace("/", "%2F") for name in signals]
            file["signal_times"], file["signal_names"] = times, links
            for link, values in zip(links, signals.values()):
                file.create_dataset(f"signals/{link}", data=values).attrs["unit"] = unit

    def rows(self, selector):
        return [self.browser.texts("th, td", row) for row in self.browser.all(f"{selector} tr")]

    def test_several_runs_and_a_schedule_share_a_page(self):
        digest = self.simulate(PHOLD, "--lps 100 --end 100 --output phold.h5")["digest"]
        self.attempt(RECORDING, "--fail-at 10 --locals 3 --output failed.h5")
        fixtures = [FIXTURES / name for name in ("results-1.h5", "results-1-clones.h5", "schedule-1.json")]
        page = self.report(*fixtures, "phold.h5", "failed.h5", "--time-unit", "days")
        self.assertIn(digest, page.texts("td"))
        self.assertEqual(page.texts(".warning")[0], "It failed, so its results are incomplete.")
        self.assertEqual([row[3] for row in self.rows("#clones")], ["Outcome"] + ["finished"] * 4)
        self.assertNotIn("running", "".join(page.texts("header, section")))
        self.assertNotRegex("".join(page.texts("header, th, h2, .bars")), "_events|_seconds|_state")

        chart = page.chart("infectious")
        self.assertEqual(page.texts(".xtitle", chart), ["time (days)"])
        self.assertIn("results-1-clones.h5: vaccinate", page.texts(".legendtext", chart))
        self.assertRegex(
            page.read(page.chart("level"), 10)[1], r"^results-1.h5 : [\d.]+ \([\d.]+ to [\d.]+\)"
        )
        self.assertEqual(len(page.drawn(page.chart("Schedule of one hyper-step: schedule-1.json"))), 7)

    def test_a_million_rows_keep_their_spikes_and_zoom_to_detail(self):
        times = np.arange(1_000_000.0)
        spiky = np.zeros(len(times))
        spiky[[333_333, 333_401, 700_001]] = 77.25, -5, np.nan
        self.with_signals("run.h5", times, {"room.spiky": spiky, "ramp": times})
        page = self.report("run.h5")
        ramp, chart = page.chart("ramp"), page.chart("room.spiky")
        self.assertEqual(page.texts(".xtitle, .ytitle", chart), ["time (s)", "spiky (K)"])
        self.assertIn("Thinned", page.texts("#signals figure .note")[0])
        ((x, y),) = page.drawn(chart)
        self.assertLess(len(x), 5000)
        self.assertLessEqual({(333_333, 77.25), (333_401, -5), (700_001, None)}, set(zip(x, y)))

        for width in (20_000, 1000, 40):
            page.drag(chart, 333_333 - width, 333_333 + width)
        page.until(lambda: page.range(ramp) == page.range(chart) and len(page.drawn(chart)[0][0]) < 100)
        self.assertEqual(page.read(chart, 333_333), ["333,333", "77.25 K"])
        page.double_click(chart)
        page.until(lambda: page.range(ramp) == [0, 999_999])

    def test_a_thousand_signals_are_drawn_only_near_the_window(self):
        self.with_signals("run.h5", np.arange(100.0), {f"s{n}": np.full(100, n) for n in range(1000)})
        page = self.report("run.h5")
        first = page.chart("s0")
        self.assertEqual(page.read(page.chart("s999"), 50), ["50", "999 K"])
        page.until(lambda: not page.all("svg", first))
        self.assertLess(len(page.all(".nsewdrag")), 40)
        page.all("input")[0].send_keys("s42")
        self.assertEqual(len(page.all("#signals figure:not([hidden])")), 11)

    def test_a_value_from_another_time_says_so(self):
        self.with_signals("a.h5", [0.0, 5.0, 10.0], {"x": [1.0, 2.0, 3.0]})
        self.with_signals("b.h5", [0.0, 2.0], {"x": [7.0, 8.0]})
        page = self.report("a.h5", "b.h5")
        self.assertEqual(page.read(page.chart("x"), 9), ["10", "a.h5 : 3 K", "b.h5 : 8 K (2)"])

    def test_names_stay_text(self):
        name, unit, file = HOSTILE, "<b>%{x}</b>", "<i>&amp;%{x}$a$.h5"
        self.simulate(RECORDING, f"--locals 1 --series {shlex.quote(name + '!')} --output series.h5")
        self.with_signals(file, [0.0, 1.0], {name: [3.0, 4.0], "<u>": [1, 2], "text": [name] * 2}, unit)
        summary = {"digest": name, name: name, "wall_seconds": 1, "advice": name, "fmu_seconds": {name: 1}}
        summary["statistics"] = {name: {"kind": "tally", "mean": 1, "ci95": [0, 2]}}
        for each in ("<s>.json", "b.json"):
            (self.folder / each).write_text(json.dumps(summary))
        page = self.report(file, "series.h5", "<s>.json", "b.json")
        self.assertLessEqual({name, name + "!"}, set(page.texts("figcaption")))
        self.assertEqual(page.texts(".xtick", page.chart(f"{name}: side by side")), ["<s>.json", "b.json"])
        chart = page.chart("<u>")
        self.assertEqual(page.texts(".ytitle, .legendtext", chart), [file, f"<u> ({unit})"])
        self.assertEqual(page.read(chart, 0.1), ["0", f"{file} : 1 {unit}"])
        self.assertEqual(page.all("img, b, i, s, u, br, header a, figure text a, td a, p a"), [])

    def test_it_opens_with_the_statistics_and_then_says_what_to_do(self):
        figures = {"kind": "histogram", "mean": 4.2134, "p99": 1234.5, "max": None, "ci95": [4.0834, 4.3434]}
        figures["intervals"] = {"p99": [1214.5, 1254.5], "max": None}
        summary = {
            "wall_seconds": 2,
            "time_shares": {"handlers": 0.25, "saving_state": 0.75, "undoing": 0},
            "advice": "saving takes long",
            "statistics": {"wait": figures},
            "replications": [{"seed": n, "statistics": {"wait": {"mean": 4 + n / 10}}} for n in (1, 2, 3)],
        }
        (self.folder / "study.json").write_text(json.dumps(summary))
        page = self.report("study.json")
        self.assertEqual(page.texts("h2")[:2], ["Statistics", "Where the time went"])
        self.assertEqual(
            self.rows("#statistics"),
            [
                ["Observed", "Mean", "95% interval", "99th"],
                ["wait", "4.21 ± 0.13", "4.08 to 4.34", "1,234 ± 20"],
            ],
        )
        self.assertEqual(page.texts(".advice"), ["What to do. Saving takes long."])
        self.assertEqual(
            [row[::2] for row in self.rows(".bars")], [["The model’s code", "25%"], ["Saving state", "75%"]]
        )
        self.assertIn([[1, 2, 3], [4.1, 4.2, 4.3]], page.drawn(page.chart("wait: each replication")))


class Command(Case):
    def test_refuses_what_is_not_a_results_file(self):
        self.simulate(PHOLD, "--lps 10 --end 1 --output run.h5 --checkpoint checkpoint.h5")
        (self.folder / "text.h5").write_text("text")
        (self.folder / "cut.h5").write_bytes(self.contents("run.h5")[:3000])
        (self.folder / "odd.json").write_text('{"digest": "0", "replications": [{}]}')
        for flags, cause in (
            ("missing.h5", "is not a file"),
            ("text.h5", "not a muwarp results file"),
            ("cut.h5", "is damaged"),
            ("odd.json", "not as muwarp wrote it"),
            ("checkpoint.h5", "is a checkpoint"),
            ("run.h5 -o run.h5", "would replace"),
            ("summary.json -o summary.json", "one of the files"),
            ("run.h5 -o no/page.html", "cannot write"),
            ("run.h5 --signals x", "no signal or series matches 'x'"),
        ):
            self.refused(REPORT, flags, cause)
        with h5py.File(self.folder / "run.h5", "r+") as file:
            file.attrs["format_version"] = 2
        self.refused(REPORT, "run.h5", "from a newer muwarp")

    def test_signals_can_be_chosen(self):
        self.attempt(
            REPORT, [FIXTURES / "results-1.h5", "--signals", "l*", "--signals", "?eard", "-o", "a.html"]
        )
        page = self.contents("a.html").decode()
        self.assertEqual(
            [f">{name}</figcaption>" in page for name in ("level", "alarm", "heard")], [True, False, True]
        )

    def test_says_what_to_install(self):
        environment = {**os.environ, "PYTHONPATH": str(REPORT.parents[1] / "share/muwarp/python")}
        result = self.attempt(sys.executable, "-B -S -m muwarp.report run.h5", env=environment)
        self.assertEqual(result.returncode, 1)
        self.assertIn("'pip install h5py plotly', or on Debian 'apt install python3-h5py", result.stderr)
