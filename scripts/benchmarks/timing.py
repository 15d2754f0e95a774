"""Runs programs in turns, and compares them."""
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[2] / "build"
PHOLD = str(BUILD / "bin" / "muwarp-phold")
EXAMPLES = BUILD / "examples"
MIB = 1 << 20

Summary = dict[str, Any]


def run(flags: str, program: str = PHOLD, ranks: int = 1) -> Summary:
    launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "summary.json")
        start = time.perf_counter()
        result = subprocess.run(
            [*launcher, program, *flags.split(), "--summary", str(path)],
            capture_output=True,
            text=True,
            cwd=scratch,
            check=False,
        )
        seconds = time.perf_counter() - start
        if result.returncode != 0:
            sys.exit(f"{program} {flags} failed:\n{result.stderr}")
        summary: Summary = json.loads(path.read_text())
        return {**summary, "seconds": seconds}


def compare(
    load: str, variants: Mapping[str, str], repeats: int = 3, program: str = PHOLD
) -> dict[str, list[Summary]]:
    """Runs one load with each variant's extra flags, in turns. All must commit the same result."""
    results: dict[str, list[Summary]] = {name: [] for name in variants}
    for _ in range(repeats):
        for name, flags in variants.items():
            results[name].append(run(f"{load} {flags}", program))
    if len({summary["digest"] for runs in results.values() for summary in runs}) != 1:
        sys.exit(f"{load}: the digests differ")
    return results


def median(runs: list[Summary], field: str) -> float:
    return float(statistics.median(summary[field] for summary in runs))


def speedup(runs: list[Summary], baseline: list[Summary]) -> float:
    """Of whole runs, start-up and files included."""
    return float(statistics.median(base["seconds"] / run["seconds"] for run, base in zip(runs, baseline)))
