"""Writes SSP files."""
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


def typed(name, kind, value, more=""):
    """An inline binding of one value."""
    return inline({name: value}, unit=more).replace("v:Real", f"v:{kind}")


def annotation(kind, inner):
    return f'<s:Annotations><c:Annotation type="{kind}">{inner}</c:Annotation></s:Annotations>'


def mapping(kind, entries):
    inner = "".join(f'<c:MapEntry source="{one}" target="{other}"/>' for one, other in entries.items())
    return f"<c:{kind}MappingTransformation>{inner}</c:{kind}MappingTransformation>"


class SspCase(Cosim):
    def write_system(self, *parts):
        return self.write("s.ssd", ssd(system("top", *parts)))

    def run_system(self, *parts):
        return self.columns(f"{self.write_system(*parts)} --record '*'")

    def with_units(self, name, output, unit_of_input, definitions=""):
        """The strict FMU, with attributes for its output x, and for its input u2 and parameter gain."""
        output, unit_of_input = (
            each if "=" in each else f'unit="{each}"' for each in (output, unit_of_input)
        )
        return self.repack(
            strict(2),
            name,
            ("<UnitDefinitions>", f"<UnitDefinitions>{definitions}"),
            *(
                (f"{before}><Real", f"{before}><Real {attributes}")
                for before, attributes in (
                    ('"30" causality="output" variability="continuous"', output),
                    ('"10" causality="input" variability="continuous"', unit_of_input),
                    ('variability="tunable"', unit_of_input),
                )
            ),
        )
