"""Systems of curve.c, an FMU with direct feedthrough."""
import functools
import subprocess
import tempfile
import zipfile
from pathlib import Path

from ssp import SspCase, bindings, component, connection, inline

VARIABLES = "u y a b c slope_error asked longest change_at change".split()
ROLES = {"u": 'causality="input"', "y": 'causality="output"', "asked": 'causality="output"'}


@functools.cache
def binary():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curve.so")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", path, Path(__file__).with_suffix(".c")], check=True)
        return path.read_bytes()


def description(capabilities, dependencies):
    parameter = 'causality="parameter" variability="fixed"'
    variables = "".join(
        f'<ScalarVariable name="{name}" valueReference="{reference}" {ROLES.get(name, parameter)}>'
        f'<Real {"" if "output" in ROLES.get(name, "") else "start=%r" % "0"}/></ScalarVariable>'
        for reference, name in enumerate(VARIABLES)
    )
    unknowns = f'<Unknown index="2" dependencies="{dependencies}"/><Unknown index="7" dependencies=""/>'
    return (
        '<fmiModelDescription fmiVersion="2.0" modelName="curve" guid="c">'
        '<CoSimulation modelIdentifier="curve" '
        f'canHandleVariableCommunicationStepSize="true" {capabilities}/><ModelVariables>{variables}'
        f"</ModelVariables><ModelStructure><Outputs>{unknowns}</Outputs>"
        f"<InitialUnknowns>{unknowns}</InitialUnknowns></ModelStructure></fmiModelDescription>"
    )


class CurveCase(SspCase):
    def curve(self, capabilities='canGetAndSetFMUstate="true"', dependencies="1"):
        with zipfile.ZipFile(self.folder / "curve.fmu", "w") as archive:
            archive.writestr("modelDescription.xml", description(capabilities, dependencies))
            archive.writestr("binaries/linux64/curve.so", binary())
        return "curve.fmu"

    def ring(self, source, **parameters):
        """Of p, which has the parameters, and q, which passes its input on. It takes four steps of 0.1."""
        members = component("p", bindings(inline(parameters)), source) + component("q", "", source)
        return self.write_system(members, connection("p.y", "q.u") + connection("q.y", "p.u"))
