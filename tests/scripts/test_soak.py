import os
import subprocess
import sys
import unittest
from pathlib import Path

from harness import PATIENCE, RECORDING

SOAK = Path(__file__).resolve().parents[2] / "scripts/soak"


class Soak(unittest.TestCase):
    def test_a_few_kills_lose_nothing(self):
        flags = ["--kills", "16", "--program", RECORDING, "--mpirun", os.environ["MUWARP_MPIRUN"]]
        result = subprocess.run(
            [sys.executable, SOAK, *flags], capture_output=True, text=True, timeout=PATIENCE
        )
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        self.assertIn("16 kills", result.stdout)
