"""Advancing, reading, writing and branching. The strict FMUs fail on any call that FMI forbids."""
import muwarp
import numpy as np
from comparing import HOUSE, LAG, Comparing
from cosim import EXAMPLES, FMUS, MASTERS, osp, simulator, strict, wire

NO_STATES = ('canSerializeFMUstate="true"', 'canSerializeFMUstate="false"')


class Runs(Comparing):
    def two_rates(self, slow=2):
        members = [simulator("fast", 3), simulator("slow", slow, 0.3)]
        return self.folder / self.write(
            "s.xml", osp(members, [wire("fast.x", "slow.u1"), wire("slow.x", "fast.u1")], end=3)
        )

    def test_a_write_is_a_scenarios_override_under_every_master(self):
        changes = [
            (0, "fast.u2", 0.5),
            (0.4, "slow.u2", 2.0),
            (0.45, "fast.gain", 3.0),
            (2.1, "slow.gain", -1.0),
        ]
        expected = self.from_program(f"{self.two_rates()} --scenario {self.scenario(*changes)}")
        system = muwarp.System(self.two_rates())
        layouts = [dict(master=master, threads=2, keep_threads=True) for master in MASTERS]
        for options in ({}, dict(isolate="*"), dict(sync="optimistic", threads=2), *layouts):
            with self.subTest(**options), system.start(**options) as run:
                for time, name, value in changes:
                    self.assertTrue(run.advance(time))
                    run[name] = value
                    self.assertEqual((run.time, run[name]), (time, value))
                    row = np.searchsorted(expected.time, time, "right") - 1
                    self.assertEqual(
                        (run["fast.x"], run["slow.x"]), (expected["fast.x"][row], expected["slow.x"][row])
                    )
                self.assert_same(run.finish(), expected)

    def test_a_controller_in_the_loop_acts_at_every_step(self):
        with muwarp.System(LAG).start(end=20, step=0.01, set={"tau": 1}) as run:
            time = integral = 0
            while run.advance(time := time + 0.01):
                integral += 0.01 * (3 - run["y"])
                run["u"] = 2 * (3 - run["y"]) + 2 * integral
            self.assertEqual(run.time, 20)
        self.assertEqual((len(run.results.time), run.results.summary["ended_by"]), (2001, "end"))
        self.assertAlmostEqual(run.results["y"][-1], 3, 6)

    def test_values_of_every_type_pass_both_ways(self):
        values = {
            "b": True,
            "s": "a b, é",
            "e": 3,
            "f32": 0.5,
            "i64": -(2**63),
            "u64": 2**64 - 1,
            "bin": b"\0\xff",
        }
        expected = self.from_program(
            f"{strict(3)} --step 1 --set b_in=1 --set 's_in=a b, é' --set e_in=3 --set f32_in=0.5 "
            f"--set i64_in={-(2**63)} --set u64_in={2**64 - 1} --set bin_in=00ff --set v_in=1,2,3"
        )
        with muwarp.System(strict(3)).start(step=1) as run:
            for name, value in values.items():
                run[f"{name}_in"] = value
                self.assertEqual((run[f"{name}_in"], type(run[f"{name}_in"])), (value, type(value)))
            run["v_in"] = np.array([1, 2, 3])
            run["e_in"] = "high"
            self.assertFalse(run.advance(1))
            for name in (*values, "v"):
                value = run[f"{name}_out"]
                np.testing.assert_equal(value.hex() if name == "bin" else value, expected[f"{name}_out"][-1])
            self.assertEqual((run["twice"], run["m"].tolist()), (2 * run["x"], [[1, 2, 3], [4, 5, 6]]))

    def test_a_mistake_changes_nothing(self):
        system = muwarp.System(self.two_rates())
        with system.start() as run:
            run.advance(0.4)
            for act, cause in (
                (lambda: run["fast.xx"], "no variable 'fast.xx'; did you mean 'fast.x'"),
                (lambda: run["slow.twice"], "within its step from 0.3 to 0.6"),
                (lambda: run.__setitem__("fast.u1", 1), "has a source already"),
                (lambda: run.__setitem__("fast.x", 1), "not an input"),
                (lambda: run.__setitem__("fast.a", 1), "fixed parameter"),
                (lambda: run.__setitem__("fast.i8_in", 300), "'300' is not a value"),
                (lambda: run.__setitem__("fast.u2", None), "not a number"),
                (lambda: run.advance(0.3), "before the run's time, 0.4"),
                (lambda: run.advance(4), "after the end, 3"),
                (lambda: run.advance(float("nan")), "nan is not a time"),
            ):
                self.assertRaisesRegex(muwarp.InputError, cause, act)
            self.assert_same(run.finish(), system.simulate())
            self.assertRaisesRegex(muwarp.InputError, "has ended", run.advance, 3)

    def test_closing_early_ends_the_run_there(self):
        expected, _ = self.outcome(f"{HOUSE} --end 3000")
        with muwarp.System(HOUSE).start(output=self.folder / "own.csv") as run:
            run.advance(3000)
        self.assertEqual((self.contents("own.csv"), run.results.time[-1], run.time), (expected, 3000, 3000))
        with self.assertRaises(ZeroDivisionError), muwarp.System(HOUSE).start(
            output=self.folder / "own.csv"
        ) as run:
            run.advance(600)
            run.advance(1 / 0)
        self.assertEqual(self.contents("own.csv.old"), expected)

    def test_a_run_goes_on_from_its_checkpoint(self):
        system = muwarp.System(self.two_rates())
        expected = self.from_program(
            f"{self.two_rates()} --scenario {self.scenario((0.3, 'slow.gain', 2.0), (1.2, 'fast.u2', 1.0))}"
        )
        with system.start(checkpoint=self.folder / "saved.h5") as run:
            run.advance(0.3)
            run["slow.gain"] = 2
            run.advance(1.2)
        with system.start(resume=self.folder / "saved.h5") as run:
            self.assertEqual((run.time, run["slow.gain"]), (1.2, 2))
            run["fast.u2"] = 1
            self.assert_same(run.finish(), expected)

    def test_a_branch_is_the_run_that_would_have_had_its_writes(self):
        stateless = self.folder / self.repack(strict(2), "stateless.fmu", NO_STATES)
        for slow, options in (
            (2, {}),
            (2, dict(record_every=0.25)),
            (2, dict(record_every=0.7, record="slow.x")),
            (2, dict(record="slow.x", isolate="slow")),
            (2, dict(master="kernel")),
            (2, dict(master="local", step_constraint=True)),
            (stateless, {}),
        ):
            system = muwarp.System(self.two_rates(slow))

            def begun(time):
                run = system.start(**options)
                run["slow.gain"] = 2
                run.advance(time)
                run["slow.u2"] = 1
                return run

            for time in (0, 0.9, 1.05):
                with self.subTest(slow=slow, time=time, **options):
                    parent, alone = begun(time), begun(time)
                    branch = parent.branch().branch()
                    branch["fast.u2"] = alone["fast.u2"] = 4
                    self.assert_same(parent.finish(), begun(time).finish())
                    self.assert_same(branch.finish(), alone.finish())
                    self.assertNotEqual(branch.results["slow.x"][-1], parent.results["slow.x"][-1])

    def test_steps_that_vary_land_on_the_time_and_branch(self):
        with muwarp.System(EXAMPLES / "oscillator").start(end=1, adaptive=1e-3) as run:
            run.advance(0.123)
            run.advance(0.456)
            branch = run.branch()
            self.assert_same(branch.finish(), run.finish())
        self.assertLessEqual({0.123, 0.456}, set(run.results.time))

    def test_model_exchange_runs_in_pieces_as_in_one(self):
        system = muwarp.System(FMUS / "hopper2.fmu")
        with system.start(step=0.1) as run:
            run.advance(0.5)
            self.assert_same(run.branch().finish(), system.simulate(step=0.1))

    def test_an_fmu_that_finishes_ends_the_run(self):
        with muwarp.System(strict(2)).start(step=0.1, set={"fail_at": 0.4, "fail_how": 4}) as run:
            self.assertFalse(run.advance(0.9))
            self.assertLess(run.time, 0.6)
            self.assertEqual(run["x"], run.finish()["x"][-1])
