"""Builds and packs variants of the FMU in `ramp`."""
import subprocess
import zipfile
from pathlib import Path

from cosim import Cosim, osp, simulator

RAMP = (Path(__file__).parent / "ramp/ramp.c").read_text()
DESCRIPTION = (Path(__file__).parent / "ramp/ramp.xml").read_text()
BINARY = "binaries/linux64/ramp.so"


class Ramps(Cosim):
    def compile(self, *options, source=RAMP, before="", language="c", name="made.so"):
        command = ["cc", "-shared", "-fPIC", "-w", "-o", name, "-x", language, "-", *options]
        subprocess.run(command, input=before + source, text=True, cwd=self.folder, check=True)
        return self.contents(name)

    def pack(self, name, files, attributes="", inner=""):
        """`attributes` and `inner` go into the element CoSimulation."""
        with zipfile.ZipFile(self.folder / name, "w") as fmu:
            fmu.writestr("modelDescription.xml", DESCRIPTION.replace("></CoS", f" {attributes}>{inner}</CoS"))
            for entry, data in files.items():
                fmu.writestr(entry, data)
        return name

    def pair(self, one, other, **starts):
        """The slopes are 1 and 10, and the other start values the second's."""
        members = [simulator("a", one), simulator("b", other, k=10.0, **starts)]
        return self.write("pair.xml", osp(members, step=1, end=4))

    def last_row(self, flags, **environment):
        self.launch(f"{flags} --record * --output out.csv", **environment)
        return {name: float(cells[-1]) for name, cells in self.texts().items()}
