"""Turns muwarp's results, summaries and saved schedules into one HTML page that works offline."""
import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from ..version import __version__

EPILOG = """examples:
  muwarp-report run.h5
  muwarp-report block.h5 metis.h5 -o both.html
  muwarp-report house.h5 --signals '*.temperature'"""


def missing_libraries() -> list[str]:
    return [name for name in ("h5py", "plotly") if not find_spec(name)]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="muwarp-report",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=EPILOG,
    )
    parser.add_argument(
        "results",
        nargs="+",
        type=Path,
        metavar="RESULTS.h5",
        help="files written by --output, --summary or --save-schedule",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="REPORT.html",
        help="default: the first file's name, ending in .html",
    )
    parser.add_argument(
        "--signals",
        action="append",
        default=[],
        metavar="PATTERN",
        help="draw only these signals and series, and so in more detail; * and ? are wildcards",
    )
    parser.add_argument(
        "--time-unit",
        default="",
        metavar="UNIT",
        help="the model's unit of time, such as days; a co-simulation's is always s",
    )
    parser.add_argument("--version", action="version", version=f"muwarp-report (muwarp {__version__})")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    if missing := missing_libraries():
        pip, apt = " ".join(missing), " ".join(f"python3-{name}" for name in missing)
        remedy = f"run 'pip install {pip}', or on Debian 'apt install {apt}'"
        print(f"muwarp-report needs {' and '.join(missing)}: {remedy}", file=sys.stderr)
        return 1
    from ..results import ResultsError
    from .files import write_report

    try:
        first = arguments.results[0]
        output = arguments.output or first.parent / f"{first.stem}.html"
        write_report(arguments.results, output, arguments.signals, arguments.time_unit)
    except ResultsError as error:
        print(f"muwarp-report: {error}", file=sys.stderr)
        return 2
    return 0
