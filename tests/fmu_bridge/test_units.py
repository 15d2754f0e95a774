"""Units on connections, parameters and tables."""
import math

from cosim import osp, simulator, wire
from ssp import SspCase, bindings, component, connection, connectors, inline

TURN = 2 * math.pi


def defined(name, attributes):
    return f'<Unit name="{name}"><BaseUnit {attributes}/></Unit>'


HERTZ = defined("Hz", 's="-1"')
HERTZ_IN_RADIANS = defined("Hz", f's="-1" rad="1" factor="{TURN}"')
ANGULAR = defined("rad/s", 's="-1" rad="1"')


class Units(SspCase):
    def test_what_one_of_a_unit_becomes_in_another(self):
        cases = (
            ("rpm", "Hz", "", 1 / 60),
            ("Hz", "rad/s", "", TURN),
            ("kHz", "rev/min", "", 60_000),
            ("1/min", "rpm", "", 1),
            ("Hz", "1/s", "", 1),
            ("rad/s", "1/s", "", 1),
            ("rad/s", "Hz", ANGULAR + HERTZ, 1 / TURN),
            ("rad/s", "Hz", ANGULAR + HERTZ_IN_RADIANS, 1 / TURN),
            ("Hz", "1/s", HERTZ_IN_RADIANS, 1),
            ("rpm", "Hz", HERTZ + defined("rpm", f's="-1" factor="{TURN / 60}"'), 1 / 60),
            ("rpm", "rad/s", defined("rpm", f's="-1" factor="{1 / 60}"'), TURN / 60),
            ("N.m/(rad/s)", "N.m.s/deg", "", TURN / 360),
            ("[mm]", "m", "", 0.001),
            ("kWh", "MJ", "", 3.6),
            ("°C", "degF", "", 33.8),
            ("degC/min", "K/s", "", 1 / 60),
            ("bar", "kPa", defined("bar", ""), 100),
        )
        fmus = [self.with_units(f"{i}.fmu", *case[:3]) for i, case in enumerate(cases)]
        columns = self.run_system(
            "".join(component(f"c{i}", "", fmu) for i, fmu in enumerate(fmus)),
            "".join(connection(f"c{i}.x", f"c{i}.u2") for i in range(len(cases))),
        )
        for i, case in enumerate(cases):
            self.assertAlmostEqual(columns[f"c{i}.z"][1] / case[3], 1, 12, case)

    def test_a_difference_stays_one_through_connectors(self):
        fmu = self.with_units("r.fmu", *(f'unit="{unit}" relativeQuantity="true"' for unit in ("degF", "K")))
        self.write_system(
            component("a", connectors(("gain", "parameter", "F")), fmu),
            connection("rise", "a.gain") + connection("a.x", "out"),
            connectors(("rise", "parameter", "K"), ("out", "output", "C"))
            + bindings(inline({"rise": 5}, unit='unit="C"')),
        )
        columns = self.columns("s.ssd --record a.gain --record out")
        self.assert_close([columns["a.gain"][0], columns["out"][0]], [5, 5 / 9])

    def test_osp_converts_nothing_and_says_so(self):
        for units, factor in ((("rpm", "Hz"), "0.01666666"), (("rad/s", "Hz", ANGULAR + HERTZ), "0.1591549")):
            self.write(
                "s.xml", osp([simulator("a", self.with_units("f.fmu", *units))], [wire("a.x", "a.u2")])
            )
            self.assertEqual(self.columns("s.xml")["a.z"][1], 1)
            self.assertIn(f"factor {factor}", self.launch("s.xml").stderr)

    def test_a_column_may_name_its_unit(self):
        fmu = self.with_units("f.fmu", "K", "Hz")
        self.write("u.csv", "time,u2 [rpm],u1 (V)\n0,120,3\n")
        columns = self.columns(f"{fmu} --input u.csv --record 'u?'")
        self.assert_close([columns["u2"][-1], columns["u1"][-1]], [2, 3])
        self.write("u.csv", "time,u2 [kg]\n0,1\n")
        self.rejects(f"{fmu} --input u.csv", "u.csv:1", "unit mismatch")
