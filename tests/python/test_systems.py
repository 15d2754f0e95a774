"""Loading and composing systems, and running them in one go."""
import json

import muwarp
import numpy as np
import pandas
from comparing import HOUSE, LAG, Comparing
from cosim import EXAMPLES, FMUS, MASTERS, osp, simulator, strict, wire


class Systems(Comparing):
    def test_results_and_files_are_the_programs(self):
        house = muwarp.System(HOUSE)
        flags = "--end 1200 --step 10 --record-every 60 --set controller.setpoint=19"
        expected = self.from_program(f"{HOUSE} {flags}")
        options = dict(end=1200, step=10, record_every=60, set={"controller.setpoint": 19})
        self.assert_same(house.simulate(**options), expected)
        rows, _ = self.outcome(f"{HOUSE} {flags}")
        for master in MASTERS:
            files = dict(output=self.folder / "own.csv", summary=self.folder / "own.json")
            results = house.simulate(master=master, threads=2, keep_threads=True, **files, **options)
            self.assert_same(results, expected)
            self.assertEqual(self.contents("own.csv"), rows)
            self.assertEqual(json.loads(self.contents("own.json")), results.summary)
            self.assertEqual(results.summary["master"], master)

    def test_options_of_every_kind_mean_what_the_flags_do(self):
        oscillator = EXAMPLES / "oscillator"
        for path, flags, options in (
            (
                strict(3),
                "--step 0.1 --record * --set m=6,5,4,3,2,1",
                dict(step=0.1, record="*", set={"m": np.arange(6, 0, -1).reshape(2, 3)}),
            ),
            (
                strict(2),
                "--start -1 --end 0.3 --record x --record y",
                dict(start=-1, end=0.1 + 0.2, record=["x", "y"]),
            ),
            (
                strict(1),
                "--isolate * --set b_in=true --set s_in=é",
                dict(isolate="*", set={"b_in": True, "s_in": "é"}),
            ),
            (
                FMUS / "hopper3.fmu",
                "--interface model-exchange --step 0.1",
                dict(interface="model-exchange", step=0.1),
            ),
            (
                oscillator,
                "--end 1 --adaptive 1e-3 --extrapolate 1",
                dict(end=1, adaptive=1e-3, extrapolate=1),
            ),
            (
                oscillator,
                "--end 1 --solve-loops",
                dict(end=1, solve_loops=True, feedthrough=False, step=None),
            ),
        ):
            with self.subTest(flags):
                self.assert_same(
                    muwarp.System(path).simulate(**options), self.from_program(f"{path} {flags}")
                )

    def test_clones_have_their_own_results(self):
        expected = self.from_program(
            f"{HOUSE} --end 7200 --step 60 --clone-at 3600 --clone controller.setpoint=5"
        )
        results = muwarp.System(HOUSE).simulate(
            end=7200, step=60, clone_at=3600, clone={"controller.setpoint": 5}
        )
        self.assertEqual(list(results.clones), [0, 1])
        for number, clone in expected.clones.items():
            self.assert_same_rows(results.clones[number], clone)
        self.assertEqual(results.clones[1].attributes["branched_at"], 3600)

    def test_variables_have_units_and_start_values(self):
        system = muwarp.System(strict(3))
        system["gain"] = 2.5
        system.set("n", 2)
        variables = system.variables
        self.assertEqual(
            variables["u_m"], muwarp.Variable("u_m", "input", "continuous", "Float64", "m", 0.0, "", ())
        )
        self.assertEqual(
            (variables["gain"].start, variables["b_in"].start, variables["x"].start), (2.5, False, None)
        )
        self.assertEqual((variables["v_out"].shape, variables["m"].start), ((2,), (1, 2, 3, 4, 5, 6)))
        self.assertEqual(muwarp.System(HOUSE).describe(), self.launch(f"{HOUSE} --describe").stdout)

    def test_a_composed_system_is_that_of_a_file_whatever_was_refused_on_the_way(self):
        members = [simulator("one", 2, a=2.0), simulator("two", 3, 0.2)]
        expected = self.from_program(self.write("s.xml", osp(members, [wire("one.x", "two.u_m")])))
        system = muwarp.System()
        system.add("one", strict(2))
        system.add("two", strict(3), step=0.2)
        system.set("one.a", 2)
        with self.assertRaisesRegex(muwarp.InputError, "System.connect: unit mismatch"):
            system.connect("one.x_km", "two.u_m")
        with self.assertRaisesRegex(muwarp.InputError, "'fast' is not a value of 'a'"):
            system.set("one.a", "fast")
        system.connect("one.x", "two.u_m")
        self.assert_same(system.simulate(end=1, step=0.1), expected)

    def test_inputs_as_arrays_are_those_of_a_table(self):
        self.write("in.csv", "time,u1,i_in,v_in\n0,0,1,1 2 3\n0.5,0.7,2,4 5 6\n0.5,-1,3,4 5 6\n1,3,4,0 0 0\n")
        expected = self.from_program(f"{strict(3)} --step 0.1 --input in.csv")
        times = [0, 0.5, 0.5, 1]
        columns = {
            "u1": [0, 0.7, -1, 3],
            "i_in": [1, 2, 3, 4],
            "v_in": [[1, 2, 3], [4, 5, 6], [4, 5, 6], [0] * 3],
        }
        records = np.array(
            list(zip(times, *columns.values())),
            [("time", "f8"), ("u1", "f8"), ("i_in", "i4"), ("v_in", "f8", 3)],
        )
        system = muwarp.System(strict(3))
        pairs = {name: (times, values) for name, values in columns.items()}
        for given in (self.folder / "in.csv", pairs, {"time": times, **columns}, records):
            self.assert_same(system.simulate(step=0.1, input=given), expected)
        system.feed("v_in", times, columns.pop("v_in"))
        frame = pandas.DataFrame(columns, index=pandas.to_timedelta(times, "s"))
        self.assert_same(system.simulate(step=0.1, input=frame), expected)

    def test_bad_signals_are_refused(self):
        system = muwarp.System(strict(3))
        for signal, cause in (
            ({"u1": ([0, 1], [1])}, "shape"),
            ({"u1": ([1, 0], [1, 2])}, "goes back from 1 to 0"),
            ({"u1": ([0, np.nan], [1, 2])}, "nan is not a time"),
            ({"u1": ([], [])}, "0 times"),
            ({"u1": [1, 2, 3]}, "has no times"),
            ({"u1": ([0], ["high"])}, "high"),
            ({"i_in": ([0], [0.5])}, "'0.5' is not a value of 'i_in'"),
            ({"v_in": ([0], [[1, 2]])}, "3 elements, not 2"),
            ({"s_in": ([0], [1])}, "takes texts"),
            ({"x": ([0], [1])}, "'x' is not an input"),
            (np.zeros((2, 2)), "a column 'time'"),
        ):
            with self.subTest(cause), self.assertRaisesRegex(muwarp.InputError, cause):
                system.simulate(input=signal)

    def test_bad_input_raises_the_programs_message(self):
        for flags, options in (
            ("--set tua=1", dict(set={"tua": 1})),
            ("--step 0", dict(step=0)),
            ("--master best", dict(master="best")),
            ("--output /no/such/folder.csv", dict(output="/no/such/folder.csv")),
        ):
            with self.assertRaises(muwarp.InputError) as caught:
                muwarp.System(LAG).simulate(**options)
            self.assertEqual(
                f"muwarp-cosim: {caught.exception}\n", self.launch(f"{LAG} {flags}", status=2).stderr
            )
        with self.assertRaisesRegex(ValueError, "--ende"):
            muwarp.System(LAG).simulate(ende=1)
        with self.assertRaisesRegex(muwarp.InputError, "nothing.fmu: cannot read it"):
            muwarp.System(self.folder / "nothing.fmu")
