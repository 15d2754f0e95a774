"""muwarp.open_results, against h5py and against the other formats."""
import gc
import os
import shlex
import subprocess
import sys
import unittest.mock

import h5py
import numpy as np
from numpy.testing import assert_array_equal, assert_equal

from harness import BUILD, FIXTURES, PHOLD, RECORDING, REPORT, SEIR, Case

sys.path.insert(0, PACKAGE := str(BUILD / "share/muwarp/python"))
import muwarp  # noqa: E402


class Reading(Case):
    def results(self, name):
        results = muwarp.open_results(self.folder / name)
        self.addCleanup(results.close)
        return results

    def assert_same_series(self, one, other):
        self.assertEqual(sorted(one.series), sorted(other.series))
        self.assertTrue(one.series)
        for name in one.series:
            for field in ("time", "process", "value"):
                assert_array_equal(one[name][field], other[name][field])

    def test_every_released_file_gives_what_h5py_finds_in_it(self):
        paths = sorted(FIXTURES.glob("results-*.h5"))
        self.assertGreaterEqual(len(paths), 3)
        for path in paths:
            with self.subTest(path.name), h5py.File(path) as file:
                results = muwarp.open_results(path).load()
                self.assertEqual(results.summary["digest"], file["summary"].attrs["digest"].decode())
                self.assertEqual(results.configuration["seed"], "1")
                for table in ("trace", "timeline", "workers", "processes"):
                    self.assertEqual(getattr(results, table).tobytes(), file[table][:].tobytes())
                self.assertEqual(list(results.clones), sorted(map(int, file.get("clones", []))))
                parts = [
                    (results, file),
                    *((each, file[f"clones/{n}"]) for n, each in results.clones.items()),
                ]
                for part, group in parts:
                    rows = group["series"][:]
                    for number, name in enumerate(file["series_names"].asstr()):
                        for field in ("time", "tick", "process", "value"):
                            assert_array_equal(part[name][field], rows[rows["series"] == number][field])

    def test_signals_keep_their_types_and_shapes(self):
        results = self.results(FIXTURES / "results-1-cosim.h5")
        self.assertEqual(list(results), ["time", "x", "s_out", "above", "m_out"])
        assert_array_equal(results["time"], results.ticks / 1e9)
        self.assertEqual((results["x"][1], results["s_out"][0]), (0.9, ""))
        self.assertEqual((results["above"].dtype, results["m_out"].shape), (bool, (6, 2, 3)))
        frame = results.to_pandas()
        assert_array_equal(frame["m_out[1,0]"], results["m_out"][:, 1, 0])
        assert_array_equal(frame.index, results.time)
        with self.assertRaisesRegex(KeyError, "did you mean 'above'"):
            results["abov"]

    def test_tables_go_to_pandas_with_their_names(self):
        results = self.results(FIXTURES / "results-1.h5")
        frame = results.to_pandas()
        self.assertEqual(len(frame), 276)
        assert_array_equal(frame[frame.series == "alarm"].value, results["alarm"]["value"])
        names = results.event_types[results.trace["event_type"]]
        assert_array_equal(results.to_pandas("trace").event_type, names)
        with unittest.mock.patch.dict(sys.modules, pandas=None):
            self.assertRaisesRegex(ImportError, "pip install pandas", results.to_pandas)

    def test_a_clone_that_lived_to_the_end_is_complete(self):
        clones = self.results(FIXTURES / "results-1-clones.h5").clones
        self.assertEqual(
            (clones[2].attributes["name"], clones[2].attributes["status"]), ("vaccinate", "complete")
        )

    def test_a_table_too_long_to_keep_gives_the_same_series(self):
        kept = muwarp.open_results(FIXTURES / "results-1.h5").load()
        with unittest.mock.patch.multiple("muwarp.reading.from_hdf5", MOST_ROWS_KEPT=10, ROWS_AT_ONCE=7):
            self.assert_same_series(self.results(FIXTURES / "results-1.h5"), kept)

    def test_csv_and_json_agree_with_hdf5(self):
        name = '=a,"b\nc'
        for output in ("run.h5", "run.csv"):
            summary = self.simulate(RECORDING, f"--series {shlex.quote(name)} --output {output}")
            self.simulate(SEIR, f"--people 200 --seeds 5 --end 20 --alarm 0.02 --output seir-{output}")
        self.assertIn(name, self.results("run.csv"))
        self.assert_same_series(self.results("run.csv"), self.results("run.h5"))
        self.assertEqual(self.results("run.h5").summary["digest"], summary["digest"])
        self.assertEqual(
            self.results("summary.json").summary["digest"], self.results("seir-run.h5").summary["digest"]
        )
        clones = self.results("seir-run.csv").clones
        self.assertEqual(list(clones), [0, 1, 2, 3])
        for number, clone in self.results("seir-run.h5").clones.items():
            self.assert_same_series(clones[number], clone)

    def test_statistics_are_the_same_from_hdf5_and_json(self):
        self.simulate(RECORDING, "--observe --output run.h5")
        results = self.results("run.h5")
        kinds = {figures["kind"]: name for name, figures in results.statistics.items()}
        self.assertEqual(kinds.keys(), {"counter", "tally", "level", "histogram"})
        assert_equal(results.statistics, self.results("summary.json").statistics)
        bins, figures = results.histogram(kinds["histogram"]), results.statistics[kinds["histogram"]]
        self.assertEqual(bins["count"].sum(), figures["count"])
        self.assertAlmostEqual(
            np.average(bins["value"], weights=bins["count"]) / figures["mean"], 1, delta=0.01
        )
        self.assertEqual(results.to_pandas("statistics").p99[kinds["histogram"]], figures["p99"])

    def test_a_study_is_the_same_from_hdf5_and_json(self):
        self.simulate(BUILD / "examples/queueing", "--end 30 --replications 3 --output study.h5")
        results, summary = self.results("study.h5"), self.results("summary.json")
        low, high = results.statistics["wait"]["intervals"]["p99"]
        self.assertTrue(low < results.statistics["wait"]["p99"] < high)
        assert_equal(results.statistics, summary.statistics)
        assert_equal(results.replications, summary.replications)
        self.assertEqual(list(results.to_pandas("replications").seed), [1, 2, 3])
        self.assertEqual(self.attempt(REPORT, "study.h5").returncode, 0)
        self.assertIn(b"95% interval</th>", self.contents("study.html"))

    def test_a_field_of_the_model_is_not_taken_for_a_study(self):
        (self.folder / "own.json").write_text(
            '{"statistics": {"a": 1}, "replications": 5, "precision": 0.25}'
        )
        results = self.results("own.json")
        self.assertEqual((results.statistics, results.replications), ({}, []))
        self.assertEqual(self.attempt(REPORT, "own.json").returncode, 0)
        self.assertIn(b">0.25</td>", self.contents("own.html"))

    def test_a_csv_file_of_signals_has_numbers_arrays_and_text(self):
        text = 'time,"\'-x",big,array,word\n0,-0,18446744073709551615,1 2,"\'@a b"\n0.5,inf,3,4 nan,\n'
        (self.folder / "a.series.csv").write_text("time,process,series,value\n1,2,s,3\n")
        for encoding, newline in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")):
            (self.folder / "a.csv").write_text(text, encoding, newline=newline)
            results = self.results("a.csv")
            self.assertEqual(results["-x"].tobytes(), np.array([-0.0, np.inf]).tobytes())
            self.assertEqual(
                (results["big"].tolist(), list(results["word"])), ([2**64 - 1, 3], ["@a b", ""])
            )
            assert_array_equal(results["array"], [[1, 2], [4, np.nan]])
            self.assertEqual(results["s"].tolist(), [(1, 2, 3)])

    def test_a_csv_file_may_have_been_through_a_spreadsheet(self):
        for text in ("Time;x;\n0,5;1,5E-3;\n;;\n", "time\tx\n0.5\t0.0015", "time, x\n \n0.5, 0.0015\n"):
            (self.folder / "a.csv").write_text(text)
            columns = {name: list(column) for name, column in self.results("a.csv").items()}
            self.assertEqual(columns, {"time": [0.5], "x": [0.0015]})

    def test_arrays_are_read_late_and_no_file_stays_open(self):
        results = self.results(FIXTURES / "results-1-cosim.h5")
        results.close()
        with self.assertRaisesRegex(muwarp.ResultsError, "has been closed"):
            results["x"]
        gc.disable()
        self.addCleanup(gc.enable)
        before = len(os.listdir("/proc/self/fd"))
        self.assertEqual(len(muwarp.open_results(FIXTURES / "results-1-clones.h5").clones[1]["exposed"]), 19)
        self.assertEqual(len(os.listdir("/proc/self/fd")), before)

    def test_bad_files_are_refused_with_the_cause(self):
        self.simulate(PHOLD, "--lps 10 --end 1 --output run.h5 --checkpoint checkpoint.h5")
        self.assertRaises(FileNotFoundError, self.results, "missing.h5")
        for contents, cause in (
            (b"", "not a muwarp results file"),
            (self.contents("run.h5")[:3000], "is damaged"),
            (self.contents("checkpoint.h5"), "is a checkpoint"),
            (b"time,x\n0,1\n1\n", "line 3 has 1 cells"),
            (b"time,x\nnan,1\n", "not a number"),
            (b'{"digest": ', "is damaged"),
            (b'{"format": "other"}', "not a summary"),
        ):
            (self.folder / "bad").write_bytes(contents)
            self.assertRaisesRegex(muwarp.ResultsError, cause, self.results, "bad")

    def test_the_package_and_the_control_client_need_no_numpy(self):
        code = "import sys, muwarp.control; print('numpy' in sys.modules)"
        printed = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=PACKAGE, text=True)
        self.assertEqual(printed, "False\n")
