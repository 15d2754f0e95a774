"""Opens the files that --output and --summary write."""
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..results import Results, ResultsError, statistics_in
from .from_csv import OPENING, open_text, read_csv

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def open_results(path: str | os.PathLike[str], *, summary: Mapping[str, Any] | None = None) -> Results:
    """Opens an .h5 or .csv file from --output, or a JSON summary from --summary.

    >>> with muwarp.open_results("house.h5") as results:
    ...     warmest = results["room1.temperature"].max()

    The arrays of an .h5 file are read when they are asked for, and a CSV file is read at once. `summary`
    takes the place of the file's own, which a CSV file lacks.

    Raises OSError if the file cannot be read, and ResultsError if it holds no results or is damaged.
    """
    path = Path(path)
    with path.open("rb") as file:
        start = file.read(len(HDF5_SIGNATURE))
    if start == HDF5_SIGNATURE:
        from .from_hdf5 import read_hdf5

        results = read_hdf5(path)
    else:
        with open_text(path) as text:
            opening = text.read(100).lstrip()
        if opening.startswith("{"):
            results = _read_summary(path)
        elif OPENING.match(opening):
            results = read_csv(path)
        else:
            raise ResultsError(f"'{path}' is not a muwarp results file; write one with --output FILE.h5")
    if summary is not None:
        results.summary = dict(summary)
    return results


def _read_summary(path: Path) -> Results:
    try:
        results = Results(summary=json.loads(path.read_bytes()))
    except (RecursionError, ValueError) as error:
        raise ResultsError(f"'{path}' is damaged: {error}") from error
    if not results.summary.keys() & {"digest", "statistics", "replications"}:
        raise ResultsError(f"'{path}' is not a summary from --summary")
    for each in (results.summary, *results.replications):
        for figures in statistics_in(each).values():
            # JSON has only null for a figure that is undefined.
            figures.update({key: math.nan for key in figures if figures[key] is None and key != "ci95"})
    return results
