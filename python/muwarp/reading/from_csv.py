"""Reads the CSV files of --output: signals or series, and the files of series and clones beside them."""
import codecs
import contextlib
import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ..results import Array, Lazy, Results, ResultsError

SERIES_HEADER = ["process", "series", "value"]
SERIES_ROW = np.dtype([("time", "f8"), ("process", "u8"), ("value", "f8")])
#: The apostrophe that keeps a spreadsheet from taking text for a formula.
GUARD = re.compile(r"^'(?=[ \n]*[=+\-@\t\r])")
#: How a file begins, and what parts its cells. A spreadsheet may have changed that, and the decimal point.
OPENING = re.compile(r'\s*"? *time *"?(?:([,;\t])( ?)|[\r\n]|$)', re.IGNORECASE)
DECIMAL_COMMA = re.compile(r"-?\d+,\d+(e[-+]?\d+)?", re.IGNORECASE)
LARGEST_EXACT = 2**53


def open_text(path: Path) -> TextIO:
    """Also as a spreadsheet or a Windows shell has saved it again."""
    with path.open("rb") as file:
        is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return path.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="backslashreplace", newline="")


def read_csv(path: Path) -> Results:
    results = _read_rows(path)
    of_a_clone = re.compile(re.escape(path.stem) + r"\.clone-(\d+)\.csv")
    files = {
        int(found[1]): file for file in path.parent.iterdir() if (found := of_a_clone.fullmatch(file.name))
    }
    if files:
        files[0] = path
        results.clones = Lazy("clone", sorted(files), lambda number: _read_rows(files[number]))
    return results


def _read_rows(path: Path) -> Results:
    try:
        header, columns = _read_cells(path)
        time = np.array(columns[0], float)
        if not np.isfinite(time).all():
            raise ValueError("a time is infinite or not a number")
        if header[1:] == SERIES_HEADER:
            return Results(series=_series(time, *columns[1:]))
        signals = {GUARD.sub("", name): _column(cells) for name, cells in zip(header[1:], columns[1:])}
    except (ValueError, OverflowError, csv.Error) as error:
        raise ResultsError(f"'{path}' is not as muwarp wrote it: {error}") from error
    beside = path.with_suffix(".series.csv")
    series = _read_rows(beside).series if beside.is_file() else {}
    return Results(time=time, signals=signals, series=series)


def _read_cells(path: Path) -> tuple[list[str], list[Sequence[str]]]:
    # An array shares one cell, however long it is.
    csv.field_size_limit(max(csv.field_size_limit(), path.stat().st_size))
    with open_text(path) as file:
        if not (opening := OPENING.match(file.read(100))):
            raise ValueError("its first column is not 'time'")
        file.seek(0)
        delimiter = opening[1] or ","
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=bool(opening[2]), strict=True)
        rows = (row for row in reader if any(map(str.strip, row)))
        header = next(rows)
        cells: list[str] = []
        for row in rows:
            if len(row) != len(header):
                raise ValueError(f"line {reader.line_num} has {len(row)} cells, and the header {len(header)}")
            cells += row
    if delimiter != ",":
        cells = [cell.replace(",", ".") if DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]
    named = [column for column, name in enumerate(header) if name]
    return [header[column] for column in named], [cells[column :: len(header)] for column in named]


def _series(
    time: Array, process: Sequence[str], names: Sequence[str], value: Sequence[str]
) -> dict[str, Array]:
    rows = np.zeros(len(time), SERIES_ROW)
    rows["time"], rows["value"] = time, np.array(value, float)
    rows["process"] = [int(cell) for cell in process]
    places: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        places.setdefault(name, []).append(row)
    return {GUARD.sub("", name): rows[own] for name, own in places.items()}


def _column(cells: Sequence[str]) -> Array:
    """The file has no types. Numbers are doubles, unless they are integers too large for that."""
    words = [cell.split(" ") for cell in cells] if cells and " " in cells[0] else cells
    try:
        numbers = np.array(words, float)
    except ValueError:
        return np.array([GUARD.sub("", cell) for cell in cells], object)
    if (abs(numbers) >= LARGEST_EXACT).any():
        with contextlib.suppress(ValueError, OverflowError):
            return np.array(words).astype(np.int64 if (numbers < 0).any() else np.uint64)
    return numbers
