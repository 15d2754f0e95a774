"""Variables that are further names for one value."""
import json
import zipfile

from cosim import Cosim, osp, simulator, strict, wire


def alias(name, reference, attributes=""):
    return f'<ScalarVariable name="{name}" valueReference="{reference}" {attributes}><Real/></ScalarVariable>'


class Aliases(Cosim):
    def with_aliases(self, version, *aliases):
        return self.repack(
            strict(version), "f.fmu", ("</ModelVariables>", "".join(aliases) + "</ModelVariables>")
        )

    def scenario(self, variable, action, value):
        event = {"time": 0.5, "model": "f", "variable": variable, "action": action, "value": value}
        return "--scenario " + self.write("s.json", json.dumps({"events": [event]}))

    def test_a_value_reaches_an_input_or_parameter_under_any_of_its_names(self):
        fmu = self.with_aliases(2, alias("first", 21, 'variability="fixed"'), alias("inner.u", 10))
        self.assertEqual(self.columns(f"{fmu} --set x0=2 --set first=3")["x"][0], 3)
        self.write("u.csv", "time,inner.u\n0,4\n")
        self.assertEqual(self.columns(f"{fmu} --input u.csv")["z"][-1], 4)
        self.assertEqual(
            self.columns(f"{fmu} --input u.csv {self.scenario('inner.u', 'bias', 1)}")["z"][-1], 5
        )
        self.write("u.csv", "time,inner.u,u2\n0,4,5\n")
        self.rejects(f"{fmu} --input u.csv", "two sources")

    def test_a_negated_alias_flips_what_is_set_through_it(self):
        fmu = self.with_aliases(
            1,
            alias("minus_x0", 21, 'variability="parameter" alias="negatedAlias"'),
            alias("minus_u", 10, 'causality="input" alias="negatedAlias"'),
        )
        columns = self.columns(
            f"{fmu} --step 0.5 --set minus_x0=3 --set minus_u=2 {self.scenario('minus_u', 'bias', 5)}"
        )
        self.assertEqual((columns["x"][0], columns["z"][1:]), (-3, [-2, -7]))

    def test_a_scenario_changes_an_output_under_all_of_its_names(self):
        self.write("s.xml", osp([simulator("f", 1), simulator("b")], [wire("f.minus_x", "b.u2")]))
        self.assertEqual(self.columns(f"s.xml {self.scenario('x', 'override', 8)}")["b.z"][-1], -8)

    def test_an_alias_of_fmi_3_is_recorded_under_the_name_that_was_asked_for(self):
        start = '<Float64 name="x" '
        with zipfile.ZipFile(strict(3)) as archive:
            line = next(
                each for each in archive.read("modelDescription.xml").decode().splitlines() if start in each
            )
        fmu = self.repack(strict(3), "f.fmu", (line, line.replace("/>", '><Alias name="level"/></Float64>')))
        columns = self.columns(f"{fmu} --record level --record f.x")
        self.assertEqual((list(columns), columns["level"]), (["time", "x", "level"], columns["x"]))
