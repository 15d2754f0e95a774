"""Writes systems of the strict FMUs, and runs them."""
import csv
import json
import os
import shlex
import zipfile

from harness import BUILD, Case

COSIM = BUILD / "bin/muwarp-cosim"
FMUS = BUILD / "tests/fmus"
EXAMPLES = BUILD / "examples"
# What an FMU had allocated when it crashed or was cut short cannot be freed.
LEAKY = {"LSAN_OPTIONS": "detect_leaks=0"}
MASTERS = ("kernel", "jacobi", "local", "graph")
FIXED_STEP = (
    'canHandleVariableCommunicationStepSize="true"',
    'canHandleVariableCommunicationStepSize="false"',
)


def strict(version):
    return FMUS / f"strict{version}.fmu"


def simulator(name, source=2, step=None, **starts):
    """`source` is a path, or the version of a strict FMU."""
    kinds = {bool: "Boolean", int: "Integer", float: "Real", str: "String"}
    values = "".join(
        f'<InitialValue variable="{variable}"><{kinds[type(value)]} value="{value}"/></InitialValue>'
        for variable, value in starts.items()
    )
    size = f' stepSize="{step}"' if step else ""
    path = strict(source) if isinstance(source, int) else source
    return (
        f'<Simulator name="{name}" source="{path}"{size}><InitialValues>{values}</InitialValues></Simulator>'
    )


def endpoint(name, tag="Variable", owner="simulator"):
    instance, variable = name.split(".", 1)
    return f'<{tag} {owner}="{instance}" name="{variable}"/>'


def wire(one, other):
    return f"<VariableConnection>{endpoint(one)}{endpoint(other)}</VariableConnection>"


def osp(simulators, connections=(), functions="", step=0.1, end=1, start=0):
    """Each simulator and connection has a line of its own, from line 2 on."""
    return "\n".join(
        [
            f"<OspSystemStructure><StartTime>{start}</StartTime><EndTime>{end}</EndTime>"
            f"<BaseStepSize>{step}</BaseStepSize><Simulators>",
            *simulators,
            f"</Simulators><Functions>{functions}</Functions><Connections>",
            *connections,
            "</Connections></OspSystemStructure>",
        ]
    )


class Cosim(Case):
    def write(self, name, contents):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return name

    def repack(self, source, name, *replacements, rename=lambda entry: entry, extra=(), encode=str.encode):
        """A copy of an FMU with texts replaced in its description. `rename` drops an entry with None."""
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(self.folder / name, "w") as new:
            for entry in old.namelist():
                data = old.read(entry)
                if entry == "modelDescription.xml":
                    text = data.decode()
                    for before, after in replacements:
                        self.assertIn(before, text)
                        text = text.replace(before, after)
                    data = encode(text)
                if rename(entry) and not entry.endswith("/"):
                    new.writestr(rename(entry), data)
            for entry, data in extra:
                new.writestr(entry, data)
        return name

    def launch(self, flags, ranks=1, status=0, **environment):
        """No run may break a rule of FMI, or leave a file behind."""
        temporary = self.folder / "tmp"
        temporary.mkdir(exist_ok=True)
        environment = {**os.environ, "TMPDIR": str(temporary), **environment}
        result = self.attempt(COSIM, shlex.split(str(flags)), ranks, env=environment)
        self.assertEqual(result.returncode, status, f"{flags}\n{result.stderr}")
        self.assertNotIn("VIOLATION", result.stderr, flags)
        self.assertEqual(list(temporary.glob("muwarp*")), [], flags)
        return result

    def outcome(self, flags, ranks=1):
        """The bytes of the CSV file, and the summary."""
        self.launch(f"{flags} --output out.csv --summary summary.json", ranks)
        return self.contents("out.csv"), json.loads(self.contents("summary.json"))

    def texts(self, name="out.csv"):
        with open(self.folder / name, newline="", encoding="utf-8") as file:
            rows = list(csv.reader(file))
        return {header: list(cells) for header, *cells in zip(*rows)}

    def columns(self, flags, ranks=1):
        """By name, as numbers where they are."""

        def value(cell):
            try:
                return float(cell)
            except ValueError:
                return cell

        self.outcome(flags, ranks)
        return {name: [value(cell) for cell in cells] for name, cells in self.texts().items()}

    def rejects(self, flags, *causes):
        message = self.launch(flags, status=2).stderr
        for cause in causes:
            self.assertIn(cause, message)

    def assert_close(self, actual, expected, places=12):
        self.assertEqual(len(actual), len(expected))
        for row, (one, other) in enumerate(zip(actual, expected)):
            self.assertAlmostEqual(one, other, places, f"row {row}: {actual}")
