"""The estimate of the coupling error, loops at each step, extrapolation and steps that vary."""
import json
import math
import os
import subprocess
import sys
from pathlib import Path

from cosim import COSIM, EXAMPLES, FIXED_STEP, MASTERS, osp, simulator, strict, wire
from curve import CurveCase

OSCILLATOR = EXAMPLES / "oscillator"
MASS = OSCILLATOR / "Mass.fmu"
ERROR_SCRIPT = Path(__file__).parents[2] / "scripts/sweeps/oscillator-error"
LINKS = [wire(f"{one}.{name}", f"{other}.other_{name}") for one, other in ("ab", "ba") for name in "xv"]


class Coupling(CurveCase):
    def measured(self, flags, example=OSCILLATOR):
        """The summary, with the error against the analytic solution."""
        subprocess.run(
            [sys.executable, ERROR_SCRIPT, example, *flags.split(), "--threads", "1", "--summary", "m.json"],
            cwd=self.folder,
            env={**os.environ, "PATH": f"{COSIM.parent}:{os.environ['PATH']}"},
            capture_output=True,
            check=True,
        )
        return json.loads(self.contents("m.json"))

    def order(self, flags, example=OSCILLATOR):
        coarse, fine = (self.measured(f"{flags} --end 3 --step {h}", example) for h in (0.01, 0.005))
        return math.log2(coarse["error"] / fine["error"]), fine["coupling_error"] / fine["error"]

    def assert_one_outcome(self, flags, variants):
        outcomes = set()
        for variant in variants:
            rows, summary = self.outcome(f"{flags} {variant}")
            outcomes.add((rows, *(summary[name] for name in ("digest", "coupling_error", "coupling_time"))))
        self.assertEqual(len(outcomes), 1, flags)


class Estimate(Coupling):
    def test_it_names_the_worst_connection_and_when(self):
        summary = self.outcome(f"{OSCILLATOR} --end 2 --step 0.001")[1]
        self.assertEqual(summary["coupling_connection"], "left.v -> right.other_v")
        self.assertLess(summary["coupling_time"], 0.01)
        self.assertAlmostEqual(summary["coupling_jump"], 20 * 0.001, 4)

    def test_it_survives_a_checkpoint(self):
        whole = self.outcome(f"{OSCILLATOR} --end 2 --extrapolate 1")
        self.launch(f"{OSCILLATOR} --end 1 --extrapolate 1 --checkpoint half.h5")
        resumed = self.outcome("--resume half.h5 --end 2")
        self.assertEqual((resumed[0], resumed[1]["coupling_error"]), (whole[0], whole[1]["coupling_error"]))

    def test_only_a_run_that_grows_unstable_is_warned_of(self):
        undamped = " ".join(
            f"--set {m}.{name}=0" for m in ("left", "right") for name in ("damping", "link_damping")
        )
        for master in ("kernel --threads 1", "local"):
            message = self.launch(f"{OSCILLATOR} {undamped} --step 0.1 --end 20 --master {master}").stderr
            self.assertEqual(message.count("growing unstable"), 1)
            self.assertIn("--step 0.01", message)
        self.assertNotIn("warning", self.launch(f"{OSCILLATOR} {undamped} --end 20 --extrapolate 1").stderr)
        diverging = self.ring(self.curve(), a=1, b=-3, change_at=0.5, change=1)
        self.assertIn("--solve-loops", self.launch(f"{diverging} --end 3").stderr)

    def test_late_in_a_run_it_stays_right_and_finds_a_nan_at_once(self):
        table = self.write("late.csv", "time,left.force\n0,0\n5,0\n5,20\n")
        summary = self.outcome(f"{OSCILLATOR} --set left.x0=0 --input {table} --end 7 --step 0.001")[1]
        self.assertTrue(0.01 < summary["coupling_jump"] <= 0.02, summary["coupling_jump"])
        members = [
            simulator("p", self.curve(), change_at=4.2495, change=math.nan),
            simulator("q", self.curve()),
        ]
        system = self.write("s.xml", osp(members, [wire("p.y", "q.u")], step=0.001, end=4.3))
        self.assertIn("at time 4.25: p.y -> q.u", self.launch(system).stderr)

    def test_the_first_nan_is_named_once(self):
        source = self.curve()
        members = [
            simulator("r", source),
            simulator("q", source),
            simulator("p", source, change_at=0.25, change=math.nan),
        ]
        system = self.write("s.xml", osp(members, [wire("p.y", "q.u"), wire("q.y", "r.u")]))
        for flags in (
            "--threads 1",
            "--master local --threads 2 --keep-threads",
            "--sync optimistic --threads 2",
        ):
            lines = [line for line in self.launch(f"{system} {flags}").stderr.splitlines() if "NaN" in line]
            self.assertEqual(lines, ["warning: a NaN passes between FMUs at time 0.3: p.y -> q.u"])


class Loops(Coupling):
    def test_they_are_listed(self):
        listed = self.launch(f"{self.ring(self.curve(), a=1)} --describe").stdout
        self.assertIn("outputs p.y, q.y; inputs p.u, q.u", listed)
        self.assertNotIn("Algebraic", self.launch(f"{OSCILLATOR} --describe").stdout)

    def test_they_are_solved_in_every_row_with_derivatives_that_are_right_wrong_or_missing(self):
        for provides, slope_error in (("true", 0), ("true", 40), ("false", 0)):
            source = self.curve(f'providesDirectionalDerivative="{provides}"')
            system = self.ring(source, a=6, b=-4, c=-1, change_at=0.15, change=8, slope_error=slope_error)
            columns = self.columns(f"{system} --solve-loops")
            self.assert_close(columns["q.y"], [1, 1, 2, 2, 2], 6 if slope_error else 11)
            self.assertEqual(columns["p.asked"][-1] > 0, provides == "true")

    def test_one_that_loses_its_solution_fails_with_its_time_and_keeps_the_rows(self):
        system = self.ring(self.curve(), a=0, b=0, c=1, change_at=0.25, change=1)
        message = self.launch(f"{system} --solve-loops --output out.csv", status=1).stderr
        self.assertRegex(message, "no solution .* time 0.3 .* 'p.y', 'q.y'")
        self.assertEqual(self.texts()["time"], ["0", "0.1", "0.2"])

    def test_feedthrough_is_passed_on_as_the_graph_master_does_at_several_rates(self):
        members = [simulator(n, step=h, allow_get_after_set=True) for n, h in zip("abc", (0.1, 0.3, 0.2))]
        wires = [wire("a.y", "b.u1"), wire("b.y", "c.u1"), wire("c.x", "a.u1")]
        system = self.write("s.xml", osp(members, wires, end=1.25))
        variants = [
            "--master graph --feedthrough",
            "--solve-loops",
            "--solve-loops --threads 3 --keep-threads",
        ]
        self.assert_one_outcome(system, variants)


class Extrapolation(Coupling):
    def test_the_error_falls_with_the_order_and_the_estimate_is_near_it(self):
        history = self.folder / "history"
        self.write("history/OspSystemStructure.xml", (OSCILLATOR / "OspSystemStructure.xml").read_bytes())
        self.repack(MASS, "history/Mass.fmu", ('maxOutputDerivativeOrder="1"', ""))
        for degree, example, least in (
            (0, OSCILLATOR, 0.95),
            (1, OSCILLATOR, 1.9),
            (1, history, 1.9),
            (2, OSCILLATOR, 1.9),
        ):
            order, estimate_to_error = self.order(f"--extrapolate {degree}", example)
            self.assertGreater(order, least, (degree, example))
            self.assertTrue(0.1 < estimate_to_error < 10, (degree, example, estimate_to_error))

    def test_every_master_gives_the_same_bytes_at_several_rates(self):
        system = self.write(
            "s.xml", osp([simulator("a", MASS, 0.03, x0=1.0), simulator("b", MASS)], LINKS, step=0.01)
        )
        variants = [f"--master {master} --threads 2 --keep-threads" for master in MASTERS]
        self.assert_one_outcome(f"{system} --extrapolate 2", [*variants, "--sync optimistic --threads 2"])

    def test_a_jump_is_not_extrapolated(self):
        members = [simulator("p", self.curve(), change_at=0.45, change=5.0), simulator("m", MASS)]
        system = self.write("s.xml", osp(members, [wire("p.y", "m.force")]))
        self.assertEqual(self.outcome(f"{system} --extrapolate 2")[0], self.outcome(system)[0])

    def test_a_table_is_followed_exactly(self):
        table = self.write("ramp.csv", "time,force\n0,0\n0.5,3\n0.5,1\n1,0\n")
        coarse, fine = (
            self.columns(f"{MASS} --input {table} --extrapolate 1 --end 1 --step {h}")["x"][-1]
            for h in (0.5, 0.01)
        )
        self.assertAlmostEqual(coarse, fine, 10)


class VaryingSteps(Coupling):
    def test_the_error_falls_with_the_tolerance(self):
        errors = [
            self.measured(f"--end 3 --extrapolate 1 --adaptive {each}")["error"]
            for each in (1e-2, 1e-3, 1e-4)
        ]
        self.assertTrue(errors[0] > 4 * errors[1] > 16 * errors[2], errors)

    def test_rare_transients_take_a_third_of_the_steps(self):
        fixed = self.measured("--pushes --end 120 --step 0.02")
        adaptive = self.measured("--pushes --end 120 --adaptive 0.02")
        self.assertLess(adaptive["error"], fixed["error"])
        self.assertLess(adaptive["processed_events"], fixed["processed_events"] / 3)
        self.assertGreater(adaptive["rolled_back_events"], 0)

    def test_it_lands_on_jumps_and_rows_with_the_same_bytes_on_any_threads(self):
        table = self.write("pulse.csv", "time,left.force\n0.377,0\n0.377,9\n0.3771,9\n0.3771,0\n")
        flags = f"{OSCILLATOR} --end 1 --adaptive 0.01 --input {table} --keep-threads"
        self.assertLessEqual({0.377, 0.3771, 1}, set(self.columns(flags)["time"]))
        self.assert_one_outcome(f"{flags} --solve-loops --extrapolate 1", ["--threads 1", "--threads 2"])
        columns = self.columns(f"{strict(2)} --adaptive 0.01 --record-every 0.125 --max-step 1")
        self.assert_close(columns["t"], [i / 8 for i in range(9)])

    def test_it_finds_when_a_discrete_value_changes(self):
        members = [simulator("a", a=0.01, threshold=0.9), simulator("b")]
        system = self.write("s.xml", osp(members, [wire("a.above", "b.b_in")], end=400))
        columns = self.columns(f"{system} --adaptive 0.001")
        row = columns["a.above"].index(0)
        self.assertLessEqual(columns["time"][row] - columns["time"][row - 1], 0.004)
        self.assertLess(len(columns["time"]), 150)
        counting = self.write("s.xml", osp(members, [wire("a.steps", "b.i_in")], end=20))
        self.assertLess(self.outcome(f"{counting} --adaptive 0.001")[1]["processed_events"], 2 * 230)

    def test_a_discarded_step_is_repeated_if_the_fmu_can_go_back(self):
        flags = "--set longest=0.03 --step 0.1 --end 1 --adaptive 0.01"
        times = self.columns(f"{self.curve()} {flags}")["time"]
        self.assertEqual(times[-1], 1)
        self.assertLess(len(times), 60)
        message = self.launch(f"{self.curve('')} {flags}", status=1).stderr
        self.assertRegex(message, "(?s)cannot restore its state.*Discard")

    def test_a_tolerance_that_no_step_meets_fails_by_name(self):
        system = self.ring(self.curve(), a=1, b=-1, change_at=0.15, change=1)
        self.assertRegex(
            self.launch(f"{system} --adaptive 0.01", status=1).stderr, "cannot keep .* -> .* time 0.15"
        )
        self.assert_close(self.columns(f"{system} --adaptive 0.01 --solve-loops")["p.y"][-1:], [1])

    def test_ecco_follows_its_controller(self):
        settings = dict(
            SafetyFactor=0.9,
            StepSize=0.01,
            MinimumStepSize=0.001,
            MaximumStepSize=0.05,
            MinimumChangeRate=0.5,
            MaximumChangeRate=1.5,
            ProportionalGain=0.2,
            IntegralGain=0.15,
            RelativeTolerance=0,
            AbsoluteTolerance=1e-4,
        )
        ecco = "".join(f"<{name}>{value}</{name}>" for name, value in settings.items())
        bond = [
            each.replace("<VariableConnection", '<VariableConnection powerBond="p"')
            for each in (wire("a.x", "b.other_x"), wire("b.v", "a.other_v"))
        ]
        text = osp([simulator("a", MASS, x0=1.0), simulator("b", MASS)], bond).replace(
            "<Simulators>",
            f"<Algorithm>ecco</Algorithm><EccoConfiguration>{ecco}</EccoConfiguration><Simulators>",
        )
        columns = self.columns(self.write("s.xml", text))
        time, x, v = columns["time"], columns["a.x"], columns["b.v"]
        steps = [later - earlier for earlier, later in zip(time, time[1:])]
        expected, before = [0.01, 0.01], 1
        for row in range(2, len(steps) - 1):
            error = abs(v[row - 1] * x[row] - x[row - 1] * v[row]) * steps[row - 1] / 1e-4
            change = min(max(0.9 * error**-0.35 * before**0.2, 0.5), 1.5)
            expected.append(min(max(change * steps[row - 1], 0.001), 0.05))
            before = error
        self.assertGreater(len(set(expected)), 10)
        self.assert_close(steps[:-1], expected, 8)
        self.rejects("s.xml --master local", "ecco", "--master local")

    def test_what_cannot_work_is_refused_by_name(self):
        fixed = self.repack(strict(2), "fixed.fmu", FIXED_STEP)
        self.rejects(f"{fixed} --adaptive 0.1", "--adaptive", "fixed.fmu", "cannot vary its step")
        self.rejects(f"{OSCILLATOR} --solve-loops --master kernel", "--solve-loops", "--master kernel")
        self.rejects(f"{OSCILLATOR} --adaptive 0.1 --checkpoint c.h5", "--adaptive", "--checkpoint")
        self.rejects(
            f"{OSCILLATOR} --extrapolate 1 --master graph --feedthrough", "--extrapolate", "--feedthrough"
        )
        self.assertIn("2 ranks", self.launch(f"{OSCILLATOR} --solve-loops", ranks=2, status=2).stderr)
