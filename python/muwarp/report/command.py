"""Turns muwarp results files, and saved co-simulation schedules, into one self-contained HTML page."""
import argparse
import os
import sys
import warnings
from pathlib import Path

import h5py

from ..version import __version__
from .figures import gantt_figure
from .layout import page, run_sections
from .runs import BadInput, read_run


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="muwarp-report",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="examples:\n  muwarp-report run.h5\n  muwarp-report block.h5 metis.h5 -o both.html",
    )
    parser.add_argument(
        "results",
        nargs="+",
        type=Path,
        metavar="RESULTS.h5",
        help="files written by --output, or by --save-schedule",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="REPORT.html",
        help="default: the first file's name, ending in .html",
    )
    parser.add_argument("--version", action="version", version=f"muwarp-report (muwarp {__version__})")
    arguments = parser.parse_args()
    paths: list[Path] = arguments.results
    names_differ = len({path.name for path in paths}) == len(paths)
    warnings.filterwarnings("ignore", message="Glyph .* missing")
    try:
        labels = {
            path: os.fsencode(path.name if names_differ else path).decode(errors="replace") for path in paths
        }
        runs = [read_run(path, labels[path]) for path in paths if path.suffix != ".json"]
        sections = run_sections(runs) if runs else {}
        sections["Schedules"] = [gantt_figure(path, labels[path]) for path in paths if path.suffix == ".json"]
        output: Path = arguments.output or paths[0].with_suffix(".html")
        if output.is_file() and h5py.is_hdf5(output):
            raise BadInput(f"--output: '{output}' is an HDF5 file, which the page would replace")
        if output.resolve() in [path.resolve() for path in paths]:
            raise BadInput(f"--output: '{output}' is one of the files to report on")
        contents = page(labels.values(), sections)
        try:
            output.write_text(contents, encoding="utf-8")
        except OSError as error:
            raise BadInput(f"--output: cannot write '{output}': {error.strerror}") from error
    except BadInput as error:
        print(f"muwarp-report: {error}", file=sys.stderr)
        return 2
    return 0
