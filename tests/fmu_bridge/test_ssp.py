"""SSP systems, as .ssd and .ssp."""
import zipfile

from cosim import strict
from ssp import (
    SspCase,
    annotation,
    bindings,
    component,
    connection,
    connectors,
    inline,
    mapping,
    parameter_set,
    ssd,
    system,
    typed,
)

DOUBLE = '<c:LinearTransformation factor="2" offset="1"/>'


class Ssp(SspCase):
    def test_values_cross_nested_systems_with_conversions_and_transformations(self):
        inner = system(
            "sub",
            component("b", connectors(("u2", "input", "F"))),
            connection("in", "b.u2") + connection("out", "b.z"),
            connectors(("in", "input"), ("out", "output")),
        )
        columns = self.run_system(
            component("a", connectors(("x", "output", "C"), ("twice", "local")))
            + inner
            + component("c")
            + component("d"),
            connection("a.x", "sub.in")
            + connection("sub.out", "c.u2", DOUBLE)
            + connection("a.x_km", "c.u_m", DOUBLE)
            + connection("a.x_s", "d.u_m", DOUBLE, 'suppressUnitConversion="true"')
            + connection("a.twice", "d.u2"),
        )
        self.assert_close(columns["sub.b.z"][1:], [1.8 * x + 32 for x in columns["a.x"][:-1]])
        self.assertAlmostEqual(columns["c.z"][0], 2 * 33.8 + 1)
        self.assertEqual((columns["c.u_m"][0], columns["d.u_m"][0], columns["d.z"][1]), (2001, 3, 2))

    def test_the_higher_binding_wins_and_then_the_later(self):
        self.write("p/all.ssv", parameter_set({"a": 5, "spare": 1}))
        own = bindings(
            inline({"a": 2, "x0": 2, "gain": 2, "threshold": 2}),
            inline({"threshold": 3}),
            inline({"u_m": 2}, unit='unit="km"'),
        )
        inner = system(
            "sub",
            component("b", own),
            connection("p", "b.gain") + connection("p", "q"),
            connectors(("p", "parameter"), ("q", "calculatedParameter"))
            + bindings(inline({"b.a": 4, "b.x0": 4, "p": 6})),
        )
        outer = bindings('<s:ParameterBinding source="p/all.ssv" prefix="sub.b."/>')
        columns = self.run_system(inner + component("c"), connection("sub.q", "c.a"), outer)
        self.assertEqual(
            [columns[f"sub.b.{name}"][0] for name in ("a", "x0", "gain", "threshold", "u_m")],
            [5, 4, 6, 3, 2000],
        )
        self.assertEqual(columns["c.a"][0], 6)
        self.assertIn("'sub.b.spare'", self.launch("s.ssd").stderr)

    def test_a_mapping_applies_only_what_it_names(self):
        self.write("p.ssv", parameter_set({"rate": 4, "x0": 9}))
        self.write(
            "p.ssm",
            '<m:ParameterMapping><m:MappingEntry source="rate" '
            'target="a"/><m:MappingEntry source="rate" target="gain">'
            '<c:LinearTransformation factor="0.5"/></m:MappingEntry></m:ParameterMapping>',
        )
        binding = (
            '<s:ParameterBinding source="p.ssv"><s:ParameterMapping source="p.ssm"/></s:ParameterBinding>'
        )
        columns = self.run_system(component("a", bindings(binding)))
        self.assertEqual([columns[f"a.{name}"][0] for name in ("a", "gain", "x0")], [4, 2, 1])

    def test_a_difference_is_converted_without_an_offset(self):
        relative = self.repack(
            strict(2),
            "r.fmu",
            ('variability="tunable"><Real', 'variability="tunable"><Real unit="K" relativeQuantity="true"'),
        )
        self.assertEqual(
            self.run_system(component("a", bindings(inline({"gain": 10}, unit='unit="C"')), relative))[
                "a.gain"
            ][0],
            10,
        )

    def test_an_archive_may_hold_another_system_and_steps_of_its_own(self):
        hint = '<s:Annotations><c:Annotation><o:StepSizeHint value="0.2"/></c:Annotation></s:Annotations>'
        with zipfile.ZipFile(self.folder / "s.ssp", "w") as archive:
            nested = component("n", "", "resources/inner.ssd", 'type="application/x-ssp-definition"')
            archive.writestr(
                "SystemStructure.ssd",
                ssd(system("top", component("a", hint, "resources/a%20b.fmu") + nested)),
            )
            archive.writestr(
                "resources/inner.ssd", ssd(system("inner", component("b", "", "a b.fmu")), step=9)
            )
            archive.write(strict(3), "resources/a b.fmu")
        columns = self.columns("s.ssp")
        self.assertEqual((columns["a.steps"], columns["n.b.steps"]), ([0, 0, 1, 1, 2], [0, 1, 2, 3, 4]))

    def test_what_cannot_change_the_result_gets_a_warning(self):
        plain = self.run_system(component("a") + component("b"), connection("a.x", "b.u1"))
        spare = connectors(("solver", "parameter")) + bindings(inline({"gian": 7, "y": 7}))
        parts = (
            component("a", spare) + component("b") + '<s:Component name="plan"/>',
            connection("a.x", "b.u1") * 2 + connection("a.x", "shown"),
            connectors(("shown", "output", "s"), ("open", "unspecified")),
        )
        self.assertEqual(self.run_system(*parts), plain)
        warnings = self.launch("s.ssd").stderr
        for cause in ("'solver'", "did you mean 'a.gain'", "'a.y'", "'plan' has no source", "repeats"):
            self.assertIn(cause, warnings)
        self.rejects("s.ssd --set a.gian=7", "did you mean 'a.gain'")

    def test_a_name_binds_all_that_it_stands_for_within_its_element(self):
        elements = (
            system("a", component("b"), more=bindings(inline({"b.x0": 4, "c.x0": 5})))
            + component("a.b")
            + component("a.c")
        )
        columns = self.run_system(elements, "", bindings(inline({"a.b.gain": 3})))
        self.assertEqual([columns[f"{name}.gain"][0] for name in ("a.b", "a.b#2", "a.c")], [3, 3, 1])
        self.assertEqual([columns[f"{name}.x0"][0] for name in ("a.b", "a.b#2", "a.c")], [4, 1, 1])

    def test_a_connection_outranks_a_binding_below_it_in_any_order_of_elements(self):
        own = connectors(("p", "parameter"), ("q", "calculatedParameter")) + bindings(inline({"p": 6}))
        pair = [system("sub", "", connection("p", "q"), own), component("c", bindings(inline({"a": 2})))]
        for elements in (pair, pair[::-1]):
            self.assertEqual(self.run_system("".join(elements), connection("sub.q", "c.a"))["c.a"][0], 6)

    def test_values_of_other_types_are_bound_and_mapped(self):
        entries = (
            f'<m:MappingEntry source="n" target="i_in">{mapping("Integer", {4: 40})}</m:MappingEntry>'
            f'<m:MappingEntry source="n" target="e_in">{mapping("Integer", {4: 3})}</m:MappingEntry>'
            '<m:MappingEntry source="n" target="gain"/><m:MappingEntry source="n" target="none"/>'
        )
        mapped = typed("n", "Integer", 4).replace(
            "</s:ParameterValues>",
            f"</s:ParameterValues><s:ParameterMapping><m:ParameterMapping>{entries}"
            "</m:ParameterMapping></s:ParameterMapping>",
        )
        item = typed("i_in", "Enumeration", "fast", 'name="Pace"').replace(
            "</v:Parameters>",
            '</v:Parameters><v:Enumerations><c:Enumeration name="Pace"><c:Item name="fast" value="9"/>'
            "</c:Enumeration></v:Enumerations>",
        )
        columns = self.run_system(
            component("a", bindings(mapped))
            + component("b", bindings(item, typed("e_in", "Enumeration", "mid")))
        )
        names = ("a.i_out", "a.e_out", "a.gain", "b.i_out", "b.e_out")
        self.assertEqual([columns[name][0] for name in names], [40, 3, 4, 9, 2])

    def test_connections_map_values_and_join_integers_to_enumerations(self):
        columns = self.run_system(
            component("a", bindings(typed("i_in", "Integer", 3)))
            + component("b", "", strict(3))
            + component("c"),
            connection("a.steps", "b.i_in", mapping("Integer", {1: 10, 2: 1}))
            + connection("a.b_out", "b.b_in", mapping("Boolean", {"false": "true"}))
            + connection("a.e_out", "b.e_in", mapping("Enumeration", {"low": "mid"}))
            + connection("a.i_out", "c.e_in")
            + connection("b.e_out", "c.i_in"),
        )
        self.assertEqual(columns["b.i_out"], [0, 0, 10, 1, 3])
        self.assertEqual(
            [columns[name][-1] for name in ("b.b_out", "b.e_out", "c.e_out", "c.i_out")], [1, 2, 3, 2]
        )

    def test_parameters_may_lie_within_the_component(self):
        fmu = self.repack(strict(2), "f.fmu", extra=[("extra/p.ssv", parameter_set({"gain": 8}))])
        binding = bindings('<s:ParameterBinding source="extra/p.ssv" sourceBase="component"/>')
        self.assertEqual(self.run_system(component("a", binding, fmu))["a.gain"][0], 8)

    def test_a_fragment_names_a_system_of_the_file_or_a_variant(self):
        with zipfile.ZipFile(self.folder / "two.ssp", "w") as archive:
            archive.writestr("SystemStructure.ssd", ssd(system("usual", component("usual"))))
            archive.writestr("B.ssd", ssd(system("other", component("other"))))
        first = system("first", component("a")).replace('name="first"', 'name="first" id="kind"')
        again = component("again", bindings(inline({"a.x0": 3})), "#kind")
        columns = self.run_system(first + again + component("v", "", "two.ssp#B.ssd"))
        self.assertEqual([columns[f"{name}.x"][0] for name in ("first.a", "again.a", "v.other")], [1, 3, 1])

    def test_a_signal_dictionary_carries_values_between_levels(self):
        def reference(kind):
            return (
                '<s:SignalDictionaryReference name="bus" dictionary="all">'
                f'{connectors(("way", kind))}</s:SignalDictionaryReference>'
            )

        dictionary = (
            '<s:SignalDictionaries><s:SignalDictionary name="all"><b:SignalDictionary>'
            '<b:DictionaryEntry name="way"><c:Real unit="km"/></b:DictionaryEntry>'
            "</b:SignalDictionary></s:SignalDictionary></s:SignalDictionaries>"
        )
        inner = system("sub", component("b") + reference("inout"), connection("b.u_m", "bus.way"))
        columns = self.run_system(
            component("a") + reference("input") + inner, connection("a.x", "bus.way"), dictionary
        )
        self.assert_close(columns["sub.b.u_m"][1:], [1000 * x for x in columns["a.x"][:-1]])

    def test_constants_and_locals_deliver_their_values_from_the_start(self):
        constant = (
            '<ScalarVariable name="seven" valueReference="99" variability="constant">'
            '<Real start="7"/></ScalarVariable>'
        )
        fmu = self.repack(strict(2), "c.fmu", ("</ModelVariables>", f"{constant}</ModelVariables>"))
        self.write_system(
            component("a", "", fmu) + component("b"),
            connection("a.seven", "b.x0", DOUBLE) + connection("a.twice", "b.u2"),
        )
        columns = self.columns("s.ssd")
        self.assertEqual((columns["b.x"][0], columns["b.z"][0]), (15, 2))

    def test_the_step_is_taken_from_annotations_by_their_type(self):
        def steps(more, inner=""):
            text = ssd(system("top", component("a") + system("sub", component("b"), more=inner), more=more))
            self.write("s.ssd", text.replace("<c:Annotation>", '<c:Annotation type="org.example">'))
            columns = self.columns("s.ssd")
            return columns["a.steps"][-1], columns["sub.b.steps"][-1]

        def master(step):
            inner = f'<oms:FixedStepMaster stepSize="{step}"/>'
            return f"<oms:SimulationInformation>{inner}</oms:SimulationInformation>"

        theirs = annotation("org.openmodelica", f"<oms:Annotations>{master(0.05)}</oms:Annotations>")
        self.assertEqual(steps(theirs), (8, 8))
        self.assertEqual(self.columns("s.ssd --step 0.2")["a.steps"][-1], 2)
        self.assertEqual(steps(theirs, annotation("org.openmodelica", master(0.2))), (8, 2))
        for longest, expected in ((0.05, (4, 8)), (0.2, (4, 4))):
            solver = annotation("org.openmodelica", f'<oms:VariableStepSolver maximumStepSize="{longest}"/>')
            self.assertEqual((steps("", solver), steps(theirs, solver)), (expected, (8, 8)))
        self.assertEqual(steps(annotation("com.other", master(0.05))), (4, 4))
        self.assertIn("'com.other' are not read", self.launch("s.ssd").stderr)

    def test_the_connectors_of_a_system_can_be_set_fed_and_recorded(self):
        self.write_system(
            component("a") + component("b"),
            connection("way", "a.u_m") + connection("way", "b.u2", DOUBLE) + connection("b.z", "out", DOUBLE),
            connectors(("way", "input", "km"), ("out", "output"), ("spare", "input"))
            + bindings(inline({"way": 9})),
        )
        columns = self.columns("s.ssd --set way=3 --record out --record way --record a.u_m")
        self.assertEqual([columns[name][-1] for name in ("a.u_m", "way", "out")], [3000, 3, 15])
        self.write("u.csv", "time,way\n0,0\n0.4,4\n")
        for master in ("kernel", "local"):
            columns = self.columns(f"s.ssd --input u.csv --record 'ou?' --master {master}")
            self.assertEqual(list(columns), ["time", "out"])
            self.assert_close(columns["out"], [3, 3, 7, 11, 15])
        self.assertIn("'spare' leads to no FMU", self.launch("s.ssd --set spare=1").stderr)
        self.assertIn("way [km] -> ", self.launch("s.ssd --describe").stdout)
        self.rejects("s.ssd --set out=1", "is an output")
        self.rejects("s.ssd --set wya=1", "did you mean 'way'")

    def test_all_errors_are_told_at_once_but_not_what_follows_from_them(self):
        self.write_system(
            component("lost", "", "none.fmu") + component("a", bindings(inline({"x0": "warm"}))),
            connection("lost.x", "a.u2") + connection("a.x", "a.b_in") + connection("a.pressure", "a.u1"),
            bindings(inline({"lost.a": 1})),
        )
        message = self.launch("s.ssd", status=2).stderr
        for cause in ("4 errors", "none.fmu", "'warm'", "type mismatch", "'pressure'"):
            self.assertIn(cause, message)
        self.assertNotIn("did you mean", message)

    def test_what_is_wrong_or_unsupported_is_refused_by_name(self):
        pair = component("a") + component("b")
        deep = component("a")
        for _ in range(40):
            deep = system("s", deep)
        for parts, cause in (
            ((pair, connection("a.x_s", "b.u_m")), "unit mismatch"),
            ((pair, connection("a.x", "b.b_in")), "type mismatch"),
            ((pair, connection("a.x", "b.u1") + connection("a.y", "b.u1")), "two sources"),
            ((pair, connection("aa.x", "b.u1")), "did you mean 'a'"),
            ((pair, connection("a.x", "b.u1", mapping("Integer", {0: 1}))), "takes no mapping"),
            ((pair, connection("a.x", "b.u1", attributes='startIndices="1"')), "startIndices"),
            ((pair + '<s:SignalDictionaryReference name="d" dictionary="bus"/>',), "no signal dictionary"),
            ((component("a", bindings(typed("gain", "String", 1))),), "type mismatch"),
            ((component("a", "", "#absent"),), "the id 'absent'"),
            ((component("a", attributes='implementation="ScheduledExecution"'),), "ScheduledExecution"),
            ((component("a", "", "s.ssd", 'type="application/x-ssp-definition"'),), "limit"),
            ((deep,), "limit"),
        ):
            self.rejects(self.write("s.ssd", ssd(system("top", *parts))), "s.ssd:2", cause)
