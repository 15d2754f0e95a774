"""Reads the format muwarp-results, which docs/files.md describes."""
import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

import h5py
import numpy as np

from ..results import SERIES_ROW, Array, Lazy, Results, ResultsError
from .statistics import fields_from, replications_from, statistics_from

FORMAT_VERSION = 1
ROWS_AT_ONCE = 1 << 18
#: A table of series up to this long is sorted once. A longer one is passed through for each series.
MOST_ROWS_KEPT = 1 << 23
#: Datasets by the names that Results gives them: those that each clone has, and those of the whole run.
OF_A_CLONE = {"time": "signal_times", "ticks": "signal_ticks", "trace": "trace", "bins": "statistics/bins"}
OF_THE_RUN = ("timeline", "workers", "groups", "processes", "event_types", "group_names")


def read_hdf5(path: Path) -> Results:
    file = _File(path)
    try:
        with file.reading():
            file.check_format()
            return file.results()
    except ResultsError:
        file.close()
        raise


def _plain(value: Any) -> Any:
    """As Python's own types."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, (np.ndarray, np.generic)):
        return _plain(value.tolist())
    return [_plain(each) for each in value] if isinstance(value, (list, tuple)) else value


def _attributes(node: Any) -> dict[str, Any]:
    return {_plain(name): _plain(value) for name, value in node.attrs.items()}


def _tree(group: Any) -> dict[str, Any]:
    """Attributes as values, datasets as lists, and groups as dictionaries."""
    tree = _attributes(group)
    for name, node in group.items():
        if name == "statistics" and node == group.file.get("statistics"):
            continue  # a second name for the tables, which are read apart
        tree[_plain(name)] = _tree(node) if isinstance(node, h5py.Group) else _plain(node[()])
    return tree


def _array(dataset: Any) -> Array:
    array: Array = (dataset.asstr(errors="backslashreplace") if dataset.dtype.kind == "O" else dataset)[...]
    return array.view(bool) if array.dtype == np.uint8 else array


def _statistics(group: Any) -> dict[str, Any]:
    tables = {name: _array(table) for name, table in group.get("statistics", {}).items() if name != "bins"}
    of_kind = _attributes(group["statistics"]) if tables else {}
    fields: dict[str, Any] = {"statistics": statistics_from(tables, of_kind)} if tables else {}
    if "replications" in group:
        columns = {name: _array(column) for name, column in group["replications"].items()}
        fields["replications"] = replications_from(columns, tables, of_kind)
    return fields


def _series_rows(rows: Array) -> Array:
    return rows[list(SERIES_ROW.fields or ())].astype(SERIES_ROW)


class _File:
    """It holds no Results, so the file closes as soon as the last of them is dropped."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sorted: tuple[str, Array, Array] | None = None
        try:
            self._file = h5py.File(path, "r")
        except OSError as error:
            raise ResultsError(f"'{path}' is damaged: {error}") from error

    def close(self) -> None:
        self._sorted = None
        self._file.close()

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        if not self._file:
            raise ResultsError(f"'{self._path}' has been closed; load() keeps its arrays beyond that")
        try:
            yield
        except ResultsError:
            raise
        except (OSError, LookupError, RuntimeError, TypeError, ValueError) as error:
            raise ResultsError(f"'{self._path}' is damaged: {error}") from error

    def check_format(self) -> None:
        kind = _plain(self._file.attrs.get("format"))
        if kind != "muwarp-results":
            what = "a checkpoint, not" if kind == "muwarp-checkpoint" else "not"
            raise ResultsError(f"'{self._path}' is {what} a muwarp results file")
        if (version := self._file.attrs["format_version"]) > FORMAT_VERSION:
            raise ResultsError(f"'{self._path}' has format version {version}, from a newer muwarp")

    def results(self, clone: int | None = None) -> Results:
        with self.reading():
            file = self._file
            rows = file if clone is None else file[f"clones/{clone}"]
            attributes = _attributes(file)
            summary = _tree(file["summary"]) if "summary" in file else {}
            if clone is not None:
                attributes.update(self._clone_attributes(rows, attributes["status"]))
                # The summary is the original's.
                summary = summary if clone == 0 else {}
            summary.update(_statistics(file if clone == 0 else rows))
            if "replications" in rows and "field_means" in summary:
                summary["fields"] = fields_from(
                    *(summary.pop(f"field_{each}") for each in ("means", "lows", "highs"))
                )
            datasets = {name: rows[link].name for name, link in OF_A_CLONE.items() if link in rows}
            datasets.update({name: name for name in OF_THE_RUN if name in file})
            links = {
                _plain(unquote_to_bytes(link)): b"%s/signals/%s" % (rows.name.rstrip("/").encode(), link)
                for link in (file["signal_names"][:] if "signals" in rows else [])
            }
            names = _plain(file["series_names"][:]) if "series" in rows else []
            numbers = {name: number for number, name in enumerate(names)}
            clones = sorted(map(int, file.get("clones", []))) if clone is None else []
            return Results(
                signals=Lazy("signal", links, lambda name: self._read(links[name])),
                units=self._units(links),
                series=Lazy("series", numbers, lambda name: self._series(rows, numbers[name])),
                summary=summary,
                clones=Lazy("clone", clones, self.results),
                attributes=attributes,
                configuration=_attributes(file["configuration"]) if "configuration" in file else {},
                tables=Lazy("table", datasets, lambda name: self._read(datasets[name])),
                on_close=self.close if clone is None else None,
            )

    @staticmethod
    def _clone_attributes(group: Any, status_of_run: str) -> dict[str, Any]:
        """The file says 'running' of a clone that lived as long as the run, so it ended as the run did."""
        attributes = _attributes(group)
        if attributes["status"] == "running":
            attributes["status"] = status_of_run
        return attributes

    def _units(self, links: dict[str, bytes]) -> dict[str, str]:
        exists = partial(h5py.h5a.exists, self._file.id, b"unit")
        return {
            name: _plain(self._file[link].attrs["unit"])
            for name, link in links.items()
            if exists(obj_name=link)
        }

    def _read(self, dataset: str | bytes) -> Array:
        with self.reading():
            return _array(self._file[dataset])

    def _series(self, group: Any, number: int) -> Array:
        with self.reading():
            table = group["series"]
            if len(table) > MOST_ROWS_KEPT:
                blocks = (table[at : at + ROWS_AT_ONCE] for at in range(0, len(table), ROWS_AT_ONCE))
                return np.concatenate([_series_rows(rows[rows["series"] == number]) for rows in blocks])
            if self._sorted is None or self._sorted[0] != group.name:
                rows = table[:]
                order = np.argsort(rows["series"], kind="stable")
                self._sorted = group.name, rows["series"][order].astype(np.int64), _series_rows(rows)[order]
            _, numbers, rows = self._sorted
            first, end = np.searchsorted(numbers, [number, number + 1])
            return np.array(rows[first:end])
