"""OspSystemStructure.xml and the files that go with it."""
import json
import shutil

from cosim import FMUS, Cosim, endpoint, osp, simulator, strict, wire

GROUPS = """<OspModelDescription xmlns="x"><VariableGroups>
<Port name="plug"><Force name="gives"><Variable ref="x"/></Force>
<Speed name="takes"><Variable ref="u1"/></Speed></Port>
<Port name="socket"><Force name="takes2"><Variable ref="u1"/></Force>
<Speed name="gives2"><Variable ref="x"/></Speed></Port>
<Generic name="outs"><Variable ref="x"/><Variable ref="t"/></Generic>
<Generic name="ins"><Variable ref="u1"/><Variable ref="u2"/></Generic>
</VariableGroups></OspModelDescription>"""


def groups(one, other):
    return (
        f"<VariableGroupConnection>{endpoint(one, 'VariableGroup')}"
        f"{endpoint(other, 'VariableGroup')}</VariableGroupConnection>"
    )


def signal(variable, function, group=""):
    ends = endpoint(variable, f"Variable{group}") + endpoint(function, f"Signal{group}", "function")
    return f"<Signal{group}Connection>{ends}</Signal{group}Connection>"


class Osp(Cosim):
    def system(self, *parts, **more):
        return self.write("OspSystemStructure.xml", osp(*parts, **more))

    def test_initialisation_passes_values_along_a_chain_in_any_order_of_endpoints(self):
        members = [simulator("c", 3, x0=100.0), simulator("b", 1, x0=10.0), simulator("a", 2, u1=5.0)]
        self.system(members, [wire("c.u1", "b.y"), wire("a.y", "b.u1")])
        self.assertEqual(self.columns(".")["c.y"][0], 116)

    def test_groups_nest_pair_by_position_and_carry_both_ways(self):
        pair = [simulator("a"), simulator("b", x0=2.0)]
        expected = self.outcome(self.system(pair, [wire("a.x", "b.u1"), wire("b.x", "a.u1")]))[0]
        self.write("strict2_OspModelDescription.xml", GROUPS)
        self.assertEqual(self.outcome(self.system(pair, [groups("a.plug", "b.socket")]))[0], expected)
        self.rejects(self.system(pair, [groups("a.plug", "b.sockt")]), "xml:5", "did you mean 'socket'")
        self.assertIn(
            "nothing is connected", self.launch(self.system(pair, [groups("a.old", "b.old")])).stderr
        )
        self.rejects(self.system(pair, [groups("a.plug", "b.gives")]), "has 2 variables")

        (self.folder / "strict2_OspModelDescription.xml").unlink()
        self.rejects(self.system(pair, [groups("a.plug", "b.socket")]), "strict2_OspModelDescription.xml")
        self.write("my fmus/strict2_OspModelDescription.xml", GROUPS)
        shutil.copy(strict(2), self.folder / "my fmus/s.fmu")
        pair = [
            simulator("a", "my%20fmus/s.fmu"),
            simulator("b", "proxyfmu://localhost?file=my fmus\\s.fmu", x0=2.0),
        ]
        self.assertEqual(self.outcome(self.system(pair, [groups("a.plug", "b.socket")]))[0], expected)

    def test_functions_add_no_delay(self):
        self.write("strict2_OspModelDescription.xml", GROUPS)
        functions = (
            '<LinearTransformation name="l" factor="2" offset="3"/><Sum name="s" inputCount="3"/>'
            '<VectorSum name="v" inputCount="2" dimension="2"/>'
        )
        connections = [
            signal("a.x", "l.in"),
            signal("c.u2", "l.out"),
            signal("a.x", "s.in[0]"),
            signal("b.x", "s.in[2]"),
            signal("d.u2", "s.out"),
            signal("a.outs", "v.in[0]", "Group"),
            signal("b.outs", "v.in[1]", "Group"),
            signal("e.ins", "v.out", "Group"),
        ]
        members = [simulator("a"), simulator("b", x0=4.0), *map(simulator, "cde")]
        columns = self.columns(self.system(members, connections, functions))
        a, b = columns["a.x"][:-1], columns["b.x"][:-1]
        self.assertEqual(columns["c.z"][1:], [2 * x + 3 for x in a])
        self.assertEqual(columns["d.z"][1:], [x + y for x, y in zip(a, b)])
        self.assertEqual(columns["e.z"][1:], [2 * t for t in columns["a.t"][:-1]])
        self.rejects(self.system(members, [signal("a.x", "s.in[3]")], functions), "no signal 'in[3]'")

    def test_a_step_is_rounded_down_to_a_multiple_with_a_warning(self):
        system = self.system(
            [simulator("a", step=0.25), simulator("b", step=0.3), simulator("c", step=0.01)], end=0.6
        )
        columns = self.columns(system)
        self.assertEqual([columns[f"{name}.steps"][-1] for name in "abc"], [3, 2, 6])
        warnings = self.launch(system).stderr
        self.assertEqual(["'a'" in warnings, "'b'" in warnings, "'c'" in warnings], [True, False, True])
        self.write(system, osp([simulator("a")], step=0.5).replace("<BaseStepSize>0.5</BaseStepSize>", ""))
        self.assertEqual(self.columns(system)["a.steps"][-1], 10)

    def test_a_scenario_overrides_biases_and_resets(self):
        events = [
            {"time": 0.15, "variable": "u2", "value": 5},
            {"time": 0.4, "variable": "u2", "action": "bias", "value": 10},
            {"time": 0.6, "variable": "u2", "action": "reset"},
            {"time": 0.2, "model": "a", "variable": "steps", "action": "bias", "value": 100},
            {"time": 0.1, "variable": "s_in", "value": "on"},
            {"time": 0.8, "variable": "gain", "value": 3},
        ]
        self.write(
            "s.json",
            json.dumps({"defaults": {"model": "b", "action": "override"}, "events": events, "end": 0.8}),
        )
        members = [simulator("a", a=0.0), simulator("b", u1=1.0, s_in="off")]
        columns = self.columns(
            f"{self.system(members, [wire('a.x', 'b.u2'), wire('a.steps', 'b.i_in')], start=2, end=3)} "
            "--scenario s.json"
        )
        self.assertEqual(columns["b.z"], [1, 1, 1, 5, 5, 11, 11, 1, 1, 1, 1])
        self.assertEqual(columns["b.i_out"][2:], [1, 2, 103, 104, 105, 106, 107, 108, 9])
        self.assertEqual(columns["b.s_out"], ["off", "off", *["on"] * 7, "off", "off"])
        self.assert_close([y - x for x, y in zip(columns["b.x"], columns["b.y"])][8:], [1, 3, 1])

    def test_a_bad_scenario_is_refused_with_its_line(self):
        system = self.system([simulator("a")])
        for event, cause in (
            ('"variable": "u3", "value": 1', "did you mean 'u1'"),
            ('"variable": "a", "value": 1', "fixed parameter"),
            ('"variable": "u1"', 'no "value"'),
            ('"variable": "i_in", "value": 0.5', "Int32"),
            ('"variable": "u1", "value": 1, "action": "ramp"', "no action 'ramp'"),
            ('"variable": "u1", "valu": 1', "not supported"),
            ('"variable": "s_in", "value": 1, "action": "bias"', "no bias"),
            ('"variable": ', "malformed JSON"),
        ):
            self.write(
                "s.json",
                '{"defaults": {"model": "a", "action": "override"},\n"events": [\n{"time": 0, '
                + event
                + "}]}",
            )
            self.rejects(f"{system} --scenario s.json", "s.json:3", cause)

    def test_a_scenario_may_be_yaml_or_lax_json(self):
        system = self.system([simulator("a")], end=0.4)
        yaml = (
            "# gusts\ndefaults: {model: a, action: override}\nauthor: me\nevents:\n"
            "  - time: -1\n    variable: u2\n    value: &size 2.5\n    id: 1\n"
            "  - {time: 0.1, variable: b_in, value: yes, action: bias}\n"
            "  - {time: 0.2, variable: i_in, value: 0x10}\n"
            "  - {time: 0.3, variable: u2, value: *size, action: reset}\nend: 9\n"
        )
        columns = self.columns(f"{system} --scenario {self.write('s.yml', yaml)}")
        self.assertEqual(
            [columns[f"a.{name}"][1:] for name in ("z", "b_out", "i_out")],
            [[2.5, 2.5, 2.5, 0], [0, 1, 1, 1], [0, 0, 16, 16]],
        )
        self.assertIn('s.yml:5: "id" is ignored', self.launch(f"{system} --scenario s.yml").stderr)
        self.write("s.json", "{events: [{time: 0, model: 'a', variable: u2, action: bias, value: 3},]}")
        self.assertEqual(self.columns(f"{system} --scenario s.json")["a.z"][-1], 3)
        self.write("s.yml", yaml.replace("u2", "u3").replace("0x10", "many"))
        self.rejects(f"{system} --scenario s.yml", "3 errors", "s.yml:5", "s.yml:10", "s.yml:11")
        self.rejects(f"{system} --scenario {self.write('s.yml', 'events: [1')}", "malformed YAML")
        self.rejects(f"{system} --scenario {self.write('s.yml', 'event: []')}", "did you mean 'events'")

    def test_what_libcosim_accepts_runs(self):
        expected = self.outcome(self.system([simulator("a")]))[0]
        text = osp([simulator("a", f"proxyfmu://127.0.0.1:9090?file=file://{strict(2)}", step="0")], start="")
        self.write("s.xml", text.replace("<Simulators>", "<Algorithm>FixedStep</Algorithm><Simulators>"))
        self.assertEqual(self.outcome("s.xml")[0], expected)
        shutil.copy(strict(2), self.folder / "Model.fmu")
        self.assertEqual(self.outcome(self.system([simulator("a", "model.FMU")]))[0], expected)
        self.write(
            "log.xml",
            '<simulators><note/><simulator name="gone" decimationFactor="3"/>'
            '<simulator name="a" decimationFactor="5">'
            '<variable name="x"/><variable name="lost"/></simulator></simulators>',
        )
        columns = self.columns("s.xml --log-config log.xml")
        self.assertEqual((list(columns), columns["time"]), (["time", "a.x"], [0, 0.5, 1]))
        self.assertRegex(self.launch("s.xml --log-config log.xml").stderr, "(?s)<note>.*'gone'.*'lost'")

    def test_variables_pair_with_variables_and_groups_with_groups(self):
        self.write(
            "strict2_OspModelDescription.xml",
            '<OspModelDescription><VariableGroups><Generic name="outs"><Variable ref="x"/>'
            '<Generic name="time"><Variable ref="t"/></Generic></Generic><Generic name="ins">'
            '<Generic name="first"><Variable ref="u1"/></Generic><Variable ref="u2"/></Generic>'
            "</VariableGroups></OspModelDescription>",
        )
        columns = self.columns(self.system([simulator("a"), simulator("b")], [groups("a.outs", "b.ins")]))
        self.assertEqual(columns["b.z"][1:], columns["a.x"][:-1])

    def test_all_errors_are_told_at_once_but_not_what_follows_from_them(self):
        members = [simulator("lost", "none.fmu"), simulator("a", gian=1.0)]
        system = self.system(members, [wire("lost.x", "a.u1"), wire("a.x", "elsewhere.u1")])
        self.rejects(system, "3 errors", "xml:2", "xml:3", "xml:6: there is no instance 'elsewhere'\n")
        self.rejects(f"{strict(2)} --set gian=1 --set x0=warm", "2 errors", "'gain'", "'warm'")

    def test_log_config_selects_unless_a_flag_does(self):
        system = self.system([simulator("a"), simulator("b")])
        self.write(
            "LogConfig.xml",
            '<simulators><simulator name="b" decimationFactor="4">'
            '<variable name="twice"/></simulator></simulators>',
        )
        columns = self.columns(system)
        self.assertEqual((list(columns), columns["time"]), (["time", "b.twice"], [0, 0.4, 0.8, 1]))
        self.assertIn("a.x", self.columns(f"{system} --record-every 0.5"))
        self.assertEqual(list(self.columns(f"{system} --record '?.x'")), ["time", "a.x", "b.x"])

    def test_bad_systems_are_refused_with_file_line_and_cause(self):
        pair = [simulator("left"), simulator("right", 3, n=2), simulator("other", 3)]
        for connections, causes in (
            ([wire("lefd.x", "right.u1")], ["xml:6", "did you mean 'left'"]),
            ([wire("left.xx", "right.u1")], ["xml:6", "did you mean 'x'"]),
            ([wire("left.x", "right.i_in")], ["xml:6", "type mismatch"]),
            ([wire("other.v_out", "right.v_in")], ["xml:6", "3 elements"]),
            ([wire("left.x_s", "right.u_m")], ["xml:6", "unit mismatch"]),
            ([wire("left.x_km", "right.u_m")], ["unit mismatch", "factor 1000"]),
            ([wire("left.x", "right.x")], ["one output and one input"]),
            ([wire("left.x", "right.a")], ["fixed parameter"]),
            ([wire("left.x", "right.u1"), wire("right.u1", "left.y")], ["xml:7", "two sources", "xml:6"]),
            (["<BondConnection/>"], ["xml:6", "<BondConnection>"]),
            (["<VariableConnection>"], ["malformed XML"]),
        ):
            self.rejects(self.system(pair, connections), *causes)
        self.rejects(self.system([simulator("a"), simulator("a")]), "xml:3", "two instances")
        self.rejects(self.system([simulator("a", "none.fmu")]), "xml:2", "none.fmu")
        self.rejects(self.system([simulator("a", a="text")]), "xml:2", "type mismatch")
        self.rejects(self.system([simulator("a")], functions="<Switch/>"), "<Switch>")
        self.rejects(self.system([]), "no FMU")
        self.rejects(
            self.write("e.xml", osp(pair).replace("<Simulators>", "<Algorithm>ecco</Algorithm><Simulators>")),
            "ecco needs an <EccoConfiguration>",
        )
        self.rejects(self.write("n.xml", osp(pair).replace("<EndTime>1</EndTime>", "")), "give --end")

    def test_a_timed_clock_may_trigger_another(self):
        members = [simulator(name, FMUS / "events3.fmu") for name in "ab"]
        columns = self.columns(
            f"{self.system(members, [wire('b.trigger', 'a.sample')])} --record '?.trigger'"
        )
        # It ticks at 0.05 and every 0.15 from then, six times before the last step begins.
        self.assertEqual((columns["a.trigger"][-1], columns["b.trigger"][-1]), (0, 6))
