"""SSP systems, as .ssd and .ssp."""
import zipfile

from cosim import Cosim, strict

UNITS = (
    '<s:Units><c:Unit name="F"><c:BaseUnit K="1" '
    'factor="0.5555555555555556" offset="255.3722222222222"/></c:Unit>'
    '<c:Unit name="C"><c:BaseUnit K="1" offset="273.15"/></c:Unit></s:Units>'
)


def ssd(system, step=0.1):
    return (
        f'<s:SystemStructureDescription xmlns:s="s" xmlns:c="c">\n{system}'
        f'{UNITS}<s:DefaultExperiment stopTime="0.4">'
        "<s:Annotations><c:Annotation><o:Algorithm>"
        f'<o:FixedStepAlgorithm baseStepSize="{step}"/></o:Algorithm>'
        "</c:Annotation></s:Annotations></s:DefaultExperiment></s:SystemStructureDescription>"
    )


def system(name, elements, connections="", more=""):
    return (
        f'<s:System name="{name}">{more}<s:Elements>{elements}</s:Elements>'
        f"<s:Connections>{connections}</s:Connections></s:System>"
    )


def component(name, more="", source=strict(2), attributes=""):
    return f'<s:Component name="{name}" source="{source}" {attributes}>{more}</s:Component>'


def connectors(*each):
    """Each is a name and a kind, and perhaps a unit."""
    inner = "".join(
        f'<s:Connector name="{name}" kind="{kind}">'
        f'<c:Real {"".join(f"unit={one!r}" for one in unit)}/></s:Connector>'
        for name, kind, *unit in each
    )
    return f"<s:Connectors>{inner}</s:Connectors>"


def connection(start, end, inner="", attributes=""):
    def side(which, name):
        element, _, connector = name.rpartition(".")
        return (f'{which}Element="{element}" ' if element else "") + f'{which}Connector="{connector}"'

    return f"<s:Connection {side('start', start)} {side('end', end)} {attributes}>{inner}</s:Connection>"


def parameter_set(values, unit=""):
    inner = "".join(
        f'<v:Parameter name="{name}"><v:Real value="{value}" {unit}/></v:Parameter>'
        for name, value in values.items()
    )
    return f"<v:ParameterSet><v:Parameters>{inner}</v:Parameters></v:ParameterSet>"


def bindings(*inner):
    return f"<s:ParameterBindings>{''.join(inner)}</s:ParameterBindings>"


def inline(values, attributes="", unit=""):
    return (
        f"<s:ParameterBinding {attributes}><s:ParameterValues>"
        f"{parameter_set(values, unit)}</s:ParameterValues></s:ParameterBinding>"
    )


class Ssp(Cosim):
    def run_system(self, *parts):
        return self.columns(f"{self.write('s.ssd', ssd(system('top', *parts)))} --record '*'")

    def test_values_cross_nested_systems_with_conversions_and_transformations(self):
        inner = system(
            "sub",
            component("b", connectors(("u2", "input", "F"))),
            connection("in", "b.u2") + connection("out", "b.z"),
            connectors(("in", "input"), ("out", "output")),
        )
        double = '<c:LinearTransformation factor="2" offset="1"/>'
        columns = self.run_system(
            component("a", connectors(("x", "output", "C"), ("twice", "local")))
            + inner
            + component("c")
            + component("d"),
            connection("a.x", "sub.in")
            + connection("sub.out", "c.u2", double)
            + connection("a.x_km", "c.u_m", double)
            + connection("a.x_s", "d.u_m", double, 'suppressUnitConversion="true"')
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
            (
                (pair, connection("a.i_out", "b.i_in", "<c:IntegerMappingTransformation/>")),
                "<IntegerMappingTransformation>",
            ),
            ((pair + '<s:SignalDictionaryReference name="d"/>',), "<SignalDictionaryReference>"),
            ((component("a", attributes='implementation="ModelExchange"'),), "ModelExchange"),
            ((component("a", bindings(inline({"gian": 1}))),), "did you mean 'a.gain'"),
            ((component("a", "", "s.ssd", 'type="application/x-ssp-definition"'),), "limit"),
            ((deep,), "limit"),
        ):
            self.rejects(self.write("s.ssd", ssd(system("top", *parts))), "s.ssd:2", cause)
