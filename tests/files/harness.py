"""Runs the built programs in a temporary folder."""
import json
import os
import shlex
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

import h5py

BUILD = Path(os.environ["MUWARP_BUILD"])
FIXTURES = Path(__file__).resolve().parent / "fixtures"
PHOLD = BUILD / "bin/muwarp-phold"
REPORT = BUILD / "bin/muwarp-report"
AGENTS = BUILD / "examples/agent-benchmark"
SEIR = BUILD / "examples/seir"
RECORDING = BUILD / "tests/recording_program"
CLUSTER = BUILD / "examples/cluster-benchmark"
PATIENCE = 240


def command(program, flags, ranks=1):
    launcher = [*os.environ["MUWARP_MPIRUN"].split(), "--bind-to", "none", "-np", str(ranks)]
    return [
        *(launcher if ranks > 1 else []),
        *os.environ.get("MUWARP_EMULATOR", "").split(),
        str(program),
        *(shlex.split(flags) if isinstance(flags, str) else flags),
    ]


def ranks_of(launcher):
    """Some launchers put a process of their own between."""

    def leaves(pid):
        children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True).stdout.split()
        return [leaf for child in children for leaf in leaves(int(child))] or [pid]

    return leaves(launcher.pid)


def outcome(summary):
    return summary["digest"], summary["committed_events"]


def reached(checkpoint):
    with h5py.File(checkpoint) as file:
        return json.loads(file["bytes"][: file["blocks"][0]["size"]].tobytes())["cut"]["tick"] / 1e9


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def attempt(self, program, flags, ranks=1, **options):
        return subprocess.run(
            command(program, flags, ranks),
            cwd=self.folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE,
            stdin=subprocess.DEVNULL,
            **options,
        )

    def simulate(self, program, flags, ranks=1):
        """Returns the summary of a run that must succeed."""
        result = self.attempt(program, f"{flags} --summary summary.json", ranks)
        self.assertEqual(result.returncode, 0, f"{flags}\n{result.stderr}")
        return json.loads((self.folder / "summary.json").read_text())

    def refused(self, program, flags, cause, ranks=1):
        result = self.attempt(program, flags, ranks)
        self.assertEqual(result.returncode, 2, f"{flags}\n{result.stderr}")
        self.assertIn(cause, result.stderr)

    def start(self, program, flags, ranks=1, errors=subprocess.DEVNULL):
        process = subprocess.Popen(
            command(program, flags, ranks),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
        self.addCleanup(lambda: (process.terminate(), process.wait(PATIENCE)))
        return process

    def await_(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline, "waited in vain")
            time.sleep(0.002)

    def open(self, name, mode="r"):
        file = h5py.File(self.folder / name, mode)
        self.addCleanup(file.close)
        return file

    def contents(self, name):
        return (self.folder / name).read_bytes()
