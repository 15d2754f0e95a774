"""Reads a results file into as much as a page can show."""
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

FORMAT_VERSION = 1
ROWS_AT_ONCE = 1 << 18
MOST_SERIES = 40
MOST_LINES = 8
MOST_CLONES = 64
TIME_BINS = 400

Array = Any


class BadInput(Exception):
    """A file that cannot be reported on."""


@dataclass
class Series:
    """One recorded series. It keeps each process's rows while they are few, and bins them all by time."""

    name: str
    rows: int = 0
    kept: list[Array] | None = field(default_factory=list)
    count: Array = field(default_factory=lambda: np.zeros(TIME_BINS))
    total: Array = field(default_factory=lambda: np.zeros(TIME_BINS))
    least: Array = field(default_factory=lambda: np.full(TIME_BINS, np.inf))
    most: Array = field(default_factory=lambda: np.full(TIME_BINS, -np.inf))

    def add(self, rows: Array, span: float) -> None:
        self.rows += len(rows)
        self.kept = [*self.kept, rows] if self.kept is not None and self.rows <= 20 * TIME_BINS else None
        rows = rows[np.isfinite(rows["value"])]
        bins = np.minimum((rows["time"] / span * TIME_BINS).astype(int), TIME_BINS - 1)
        self.count += np.bincount(bins, minlength=TIME_BINS)
        self.total += np.bincount(bins, rows["value"], minlength=TIME_BINS)
        np.minimum.at(self.least, bins, rows["value"])
        np.maximum.at(self.most, bins, rows["value"])


@dataclass
class Signal:
    """One column of a signal table. A long one keeps the least and the greatest of each stretch of rows."""

    unit: str
    discrete: bool
    times: Array
    values: Array


@dataclass
class Run:
    label: str
    facts: dict[str, Any]
    configuration: dict[str, Any]
    timeline: Array
    workers: Array
    span: float
    series: dict[str, Series]
    signals: dict[str, Signal]
    series_left_out: int
    fmu_seconds: dict[str, float]
    #: The same run with the rows of each clone, if it has branched.
    clones: list["Run"] = field(default_factory=list)


def text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def read_series(table: Any, names: Sequence[str], span: float) -> dict[str, Series]:
    series = [Series(name) for name in names]
    for first in range(0, len(table), ROWS_AT_ONCE):
        rows = table[first : first + ROWS_AT_ONCE]
        for number, each in enumerate(series):
            each.add(rows[rows["series"] == number], span)
    return {each.name: each for each in series}


def read_signal(times: Any, column: Any) -> Signal:
    stretch = max(len(times) // (5 * TIME_BINS), 1)
    at_once = stretch * max(ROWS_AT_ONCE // stretch // int(np.prod(column.shape[1:])), 1)
    kept_times, kept = [np.zeros(0)], [np.zeros((0, min(int(np.prod(column.shape[1:])), MOST_LINES)))]
    for first in range(0, len(times), at_once):
        block = column[first : first + at_once]
        block = block.reshape(len(block), -1)[:, :MOST_LINES].astype(float)
        starts = np.arange(0, len(block), stretch)
        kept_times.append(np.repeat(times[first : first + at_once][starts], 2))
        bounds = np.stack([np.fmin.reduceat(block, starts), np.fmax.reduceat(block, starts)], axis=1)
        kept.append(bounds.reshape(-1, block.shape[1]))
    unit = text(column.attrs.get("unit", ""))
    return Signal(unit, column.dtype.kind != "f", np.concatenate(kept_times), np.concatenate(kept))


def read_signals(file: Any, rows: Any) -> tuple[dict[str, Signal], int]:
    """Those that are numbers, and how many more there are."""
    columns = (
        (unquote(text(name)), rows["signals"][name])
        for name in (file["signal_names"][:] if "signals" in file else [])
    )
    numeric = [
        (name, column) for name, column in columns if column.dtype.kind in "fiu" and 0 not in column.shape[1:]
    ]
    signals = {name: read_signal(rows["signal_times"], column) for name, column in numeric[:MOST_SERIES]}
    return signals, len(numeric) - len(signals)


def read_run(path: Path, label: str) -> Run:
    if not path.is_file():
        raise BadInput(f"'{path}' is not a file")
    if not h5py.is_hdf5(path):
        raise BadInput(f"'{path}' is not a muwarp results file; write one with --output FILE.h5")
    try:
        with h5py.File(path, "r") as file:
            kind = text(file.attrs.get("format"))
            if kind != "muwarp-results":
                what = "a checkpoint, not" if kind == "muwarp-checkpoint" else "not"
                raise BadInput(f"'{path}' is {what} a muwarp results file")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise BadInput(
                    f"'{path}' has format version {file.attrs['format_version']}, from a newer muwarp"
                )
            facts = {
                name: file.attrs[name]
                for name in ("program", "program_version", "status", "ranks", "threads")
            }
            facts.update(file["summary"].attrs if "summary" in file else {})
            names = [text(name) for name in file["series_names"][:]]
            span = (float(file["series"][-1]["time"]) if len(file["series"]) > 0 else 0.0) or 1.0
            signals, signals_left_out = read_signals(file, file)
            run = Run(
                label,
                facts,
                dict(file["configuration"].attrs),
                file["timeline"][:],
                file["workers"][:],
                span,
                read_series(file["series"], names[:MOST_SERIES], span),
                signals,
                max(len(names) - MOST_SERIES, 0) + signals_left_out,
                dict(file["summary/fmu_seconds"].attrs) if "summary/fmu_seconds" in file else {},
            )
            for number in sorted(file.get("clones", []), key=int)[:MOST_CLONES]:
                rows = file["clones"][number]
                end = max(span, float(rows["series"][-1]["time"]) if len(rows["series"]) > 0 else 0.0)
                clone = replace(
                    run,
                    label=f"clone {number} {text(rows.attrs['name'])}".strip(),
                    facts=dict(rows.attrs),
                    span=end,
                    series=read_series(rows["series"], names[:MOST_SERIES], end),
                    signals=read_signals(file, rows)[0],
                    clones=[],
                )
                run.clones.append(clone)
            return run
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        raise BadInput(f"'{path}' is damaged: {error}") from error
