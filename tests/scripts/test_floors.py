"""scripts/check-floors, on small trees."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CHECK = Path(__file__).resolve().parents[2] / "scripts/check-floors"
DIAGRAM = "```floors lib/src\n2  top    Uses all\n1  left   One\n   right  Another\n```\n"
TREE = {"top/a.hpp": '#include "left/a.hpp"', "left/a.hpp": "#include <vector>", "right/a.hpp": ""}


def check(changes, diagram=DIAGRAM):
    with tempfile.TemporaryDirectory() as root:
        files = {f"lib/src/{name}": text for name, text in (TREE | changes).items()}
        for name, text in (files | {"docs/architecture.md": diagram}).items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(text)
        return subprocess.run([sys.executable, CHECK, root], capture_output=True, text=True)


class Floors(unittest.TestCase):
    def test_includes_may_go_down(self):
        self.assertEqual(check({}).returncode, 0)

    def test_each_fault_is_named(self):
        for changes, diagram, fault in [
            ({"left/b.cpp": '#include "top/a.hpp"'}, DIAGRAM, "top is not below left"),
            ({"left/b.cpp": "#include <right/a.hpp>"}, DIAGRAM, "right is not below left"),
            ({"left/deep/b.cpp": '#include "../../top/a.hpp"'}, DIAGRAM, "top is not below left"),
            ({"new/a.hpp": ""}, DIAGRAM, "lib/src/new is on no floor"),
            ({}, DIAGRAM.replace("   right", "   gone\n   right"), "lib/src/gone is on a floor"),
            ({}, "", "no diagram"),
        ]:
            with self.subTest(fault):
                result = check(changes, diagram)
                self.assertEqual(result.returncode, 1)
                self.assertIn(fault, result.stderr)
