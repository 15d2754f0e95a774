"""The example FMUs agree with analytic and monolithic solutions."""
import csv
import functools
import re
import shutil

import numpy as np

import monolithic
from harness import BUILD, Case

COSIM = BUILD / "bin/muwarp-cosim"
EXAMPLES = BUILD / "examples"


class Example(Case):
    def columns(self, system, *flags):
        result = self.attempt(COSIM, [str(system), "--output", "out.csv", *map(str, flags)])
        self.assertEqual(result.returncode, 0, f"{flags}\n{result.stderr}")
        with open(self.folder / "out.csv", newline="") as file:
            header, *rows = csv.reader(file)
        return dict(zip(header, np.array(rows, dtype=float).T))

    def error(self, columns, expected, pattern=""):
        """The largest error in the columns whose names match `pattern`, as a share of their range."""
        names = [name for name in expected if re.search(pattern, name)]
        return np.max([abs(columns[name] - expected[name]).max() / np.ptp(expected[name]) for name in names])

    def assert_first_order(self, error, error_at_half_the_step):
        self.assertAlmostEqual(error / error_at_half_the_step, 2, delta=0.3)


class Lag(Example):
    def lag(self, *flags, **values):
        settings = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
        return self.columns(EXAMPLES / "lag.fmu", *flags, *settings)

    def test_the_default_experiment_is_eulers_step_response(self):
        run = self.lag()
        np.testing.assert_allclose(run["time"], np.linspace(0, 5, 501), atol=1e-12)
        np.testing.assert_allclose(run["y"], 1 - 0.99 ** np.arange(501), atol=1e-12)
        np.testing.assert_array_equal(run["high"], run["y"] > 0.5)

    def test_substeps_converge_to_the_exponential(self):
        errors = []
        for substeps in (10, 20):
            run = self.lag(tau=0.5, y0=3, u=-2, push="true", level=1, substeps=substeps)
            errors.append(self.error(run, {"y": -1 + 4 * np.exp(-run["time"] / 0.5)}))
            np.testing.assert_array_equal(run["high"], run["y"] > 1)
        self.assertLess(errors[0], 5e-4)
        self.assert_first_order(*errors)


class House(Example):
    EVERY = 120
    expected = staticmethod(functools.cache(monolithic.house))

    def house(self, *flags):
        return self.columns(EXAMPLES / "house", "--record-every", self.EVERY, *flags)

    def error_with(self, *flags):
        return self.error(self.house(*flags), self.expected(self.EVERY))

    def test_the_default_run_is_close_to_the_monolithic_solution(self):
        self.assertLess(self.error_with(), 1.5e-3)

    def test_the_error_halves_with_the_step(self):
        self.assert_first_order(self.error_with("--step", 20), self.error_with("--step", 10))

    def test_feedthrough_lowers_the_error(self):
        passed_on = self.error_with("--step", 20, "--master", "graph", "--feedthrough")
        self.assertLess(passed_on, self.error_with("--step", 20) / 3)

    def test_the_rooms_follow_another_set_point(self):
        run = self.house("--step", 10, "--set", "controller.setpoint=23")
        self.assertLess(self.error(run, self.expected(self.EVERY, 23)), 0.015)
        evening = np.searchsorted(run["time"], 20 * 3600)
        self.assertAlmostEqual(run["room1.temperature"][evening], 23, delta=0.1)
        self.assertEqual((run["controller.night"][evening], run["controller.night"][-1]), (0, 1))


class Ship(Example):
    def ship(self, *flags):
        return self.columns(EXAMPLES / "ship", "--record-every", 1, *flags)

    def test_it_holds_its_position_in_the_wind(self):
        run = self.ship()
        distance = np.hypot(run["vessel.position.north"], run["vessel.position.east"])
        self.assertGreater(distance.max(), 0.3)
        self.assertLess(distance[150:].max(), 0.3)

    def test_the_scenario_converges_to_the_monolithic_solution(self):
        expected = monolithic.ship(every=1)
        scenario = ("--scenario", EXAMPLES / "ship/scenario.json")
        run, coarse = self.ship(*scenario), self.ship(*scenario, "--step", 0.1)
        for pattern, bound in (("position", 2e-3), ("thrust", 0.03)):
            self.assertLess(self.error(run, expected, pattern), bound)
            self.assert_first_order(self.error(coarse, expected, pattern), self.error(run, expected, pattern))
        for axis, goal in (("north", 20), ("east", 10), ("heading", 0.8)):
            self.assertAlmostEqual(run[f"vessel.position.{axis}"][-1], goal, delta=goal / 50)


class Engine(Example):
    # By then every cylinder has drawn a charge and burnt it.
    END = 0.06
    EVERY = 0.001

    @classmethod
    def setUpClass(cls):
        cls.expected = monolithic.engine(cls.END, cls.EVERY)

    def check(self, system, bounds):
        run = self.columns(system, "--end", self.END, "--record-every", self.EVERY)
        for pattern, bound in bounds.items():
            with self.subTest(pattern):
                self.assertLess(self.error(run, self.expected, pattern), bound)

    def test_three_rates_are_close_to_the_monolithic_solution(self):
        bounds = {r"\.(pressure|temperature)": 0.01, "head": 0.02, "air_path": 0.04, "torque": 0.1}
        self.check(EXAMPLES / "engine", bounds)

    def test_the_finest_rate_throughout_is_closer(self):
        system = shutil.copytree(EXAMPLES / "engine", self.folder / "engine") / "OspSystemStructure.xml"
        system.write_text(re.sub(r' stepSize="[^"]*"', "", system.read_text()))
        # The error at the head's surface is that of the monolithic solution's coarse grid.
        self.check(
            system, {r"\.(pressure|temperature)": 1e-3, "head": 0.02, "air_path": 0.012, "torque": 3e-3}
        )
