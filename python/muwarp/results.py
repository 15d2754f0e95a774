"""The results of a run, as NumPy arrays by name."""
import difflib
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Key = TypeVar("Key")
Value = TypeVar("Value")

#: The columns of one series.
SERIES_ROW = np.dtype([("time", "f8"), ("tick", "u8"), ("process", "u8"), ("value", "f8")])
HISTOGRAM_BIN = np.dtype([("value", "f8"), ("count", "f8")])
#: Which of a table's columns index which list of names.
_NAMED_COLUMNS = {"event_type": "event_types", "group": "group_names"}


class ResultsError(ValueError):
    """A file holds no results, is damaged, or has been closed."""


class _Missing(KeyError):
    """A KeyError whose message is a sentence."""

    def __init__(self, what: str, key: object, known: Iterable[object]) -> None:
        near = difflib.get_close_matches(str(key), [str(each) for each in known], 1)
        super().__init__(f"there is no {what} {key!r}" + (f"; did you mean '{near[0]}'?" if near else ""))

    def __str__(self) -> str:
        return str(self.args[0])


class Lazy(Mapping[Key, Value]):
    """A mapping that reads a value each time that it is asked for it."""

    def __init__(self, what: str, keys: Iterable[Key], read: Callable[[Key], Value]) -> None:
        self._what, self._keys, self._read = what, dict.fromkeys(keys), read

    def __getitem__(self, key: Key) -> Value:
        if key not in self._keys:
            raise _Missing(self._what, key, self._keys)
        return self._read(key)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<each {self._what} of {list(self._keys)}>"


class Results(Mapping[str, Array]):
    """What a run recorded. `open_results` and `simulate` return one.

    `results[name]` is a signal's column, which goes with `results.time`, or the rows of a series. An array
    that is in a file is read each time that it is asked for; `load` reads all of them once.
    """

    #: Each signal's column. An array's dimensions come after the row's.
    signals: Mapping[str, Array]
    #: The unit of each signal that has one.
    units: Mapping[str, str]
    #: The rows of each series from `ctx.record`, with the fields time, tick, process and value.
    series: Mapping[str, Array]
    #: The run's summary, as in the file of --summary. A run that failed has none.
    summary: dict[str, Any]
    #: The results of each clone by id, if the run branched. The original is 0.
    clones: Mapping[int, "Results"]
    #: Such as `program`, `seed` and `status`; for a clone also `name`, `parent` and `branched_at`.
    attributes: dict[str, Any]
    #: Every flag of the run, as text.
    configuration: dict[str, str]

    def __init__(
        self,
        *,
        time: Array | None = None,
        ticks: Array | None = None,
        signals: Mapping[str, Array] | None = None,
        units: Mapping[str, str] | None = None,
        series: Mapping[str, Array] | None = None,
        summary: Mapping[str, Any] | None = None,
        clones: Mapping[int, "Results"] | None = None,
        attributes: Mapping[str, Any] | None = None,
        configuration: Mapping[str, str] | None = None,
        tables: Mapping[str, Array] | None = None,
        on_close: Callable[[], None] | None = None,
    ) -> None:
        """`tables` holds the other arrays, by the names of their properties."""
        self.signals, self.units, self.series = signals or {}, units or {}, series or {}
        self.summary, self.clones = dict(summary or {}), clones or {}
        self.attributes, self.configuration = dict(attributes or {}), dict(configuration or {})
        given = {name: array for name, array in (("time", time), ("ticks", ticks)) if array is not None}
        others: Any = tables or {}
        self._tables: Mapping[str, Array] = ChainMap(given, others)
        self._on_close = on_close

    def _table(self, name: str, dtype: str = "f8") -> Array:
        return self._tables[name] if name in self._tables else np.zeros(0, dtype)

    @cached_property
    def time(self) -> Array:
        """The time of each row of the signals, as the nearest double."""
        return self._table("time")

    @property
    def ticks(self) -> Array:
        """Those times exactly, in units of 10 ** -attributes["time_digits"]. A CSV file has none."""
        return self._table("ticks", "i8")

    @property
    def statistics(self) -> dict[str, dict[str, Any]]:
        """The figures of each statistic, such as `count` and `mean`; in a study also `ci95`."""
        return statistics_in(self.summary)

    @property
    def replications(self) -> list[dict[str, Any]]:
        """The `seed`, `digest` and `statistics` of each replication of a study."""
        listed = self.summary.get("replications")
        return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []

    def histogram(self, name: str) -> Array:
        """The bins of a histogram in an .h5 file, in ascending order, with the fields value and count."""
        if name not in self.statistics:
            raise _Missing("statistic", name, self.statistics)
        bins = self._table("bins")
        if len(bins) == 0:
            return np.zeros(0, HISTOGRAM_BIN)
        own: Array = bins[bins["statistic"] == list(self.statistics).index(name)]
        return own[["value", "count"]].astype(HISTOGRAM_BIN)

    @property
    def trace(self) -> Array:
        """With --trace, each committed event. Its field `event_type` indexes `event_types`."""
        return self._table("trace")

    @property
    def timeline(self) -> Array:
        """How the run advanced against the wall clock."""
        return self._table("timeline")

    @property
    def workers(self) -> Array:
        """The load of each worker."""
        return self._table("workers")

    @property
    def groups(self) -> Array:
        """The load of each group of processes. Its field `group` indexes `group_names`."""
        return self._table("groups")

    @property
    def processes(self) -> Array:
        """The load of each process. Its field `group` indexes `group_names`."""
        return self._table("processes")

    @property
    def event_types(self) -> Array:
        """The name of each type of event."""
        return self._table("event_types", "O")

    @property
    def group_names(self) -> Array:
        """The name of each group of processes."""
        return self._table("group_names", "O")

    def __getitem__(self, name: str) -> Array:
        for place in (self.signals, self.series):
            if name in place:
                return place[name]
        if name not in self:
            raise _Missing("signal or series", name, self)
        return self.time

    def __contains__(self, name: object) -> bool:
        return name in self.signals or name in self.series or (name == "time" and "time" in self._tables)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*(["time"] if "time" in self else []), *self.signals, *self.series]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    # A mapping's own would compare arrays, which have no single truth.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        parts: dict[str, Sequence[object]] = {
            "signals": list(self.signals),
            "series": list(self.series),
            "statistics": list(self.statistics),
            "clones": list(self.clones),
        }
        listed = [
            f"{what} {', '.join(map(str, names[:4]))}" + (f" and {len(names) - 4} more" if names[4:] else "")
            for what, names in parts.items()
            if names
        ]
        return f"<muwarp.Results: {'; '.join(listed) or 'nothing recorded'}>"

    def load(self) -> "Results":
        """Reads everything into memory, closes the file, and returns these results."""
        self.signals, self.units, self.series = dict(self.signals), dict(self.units), dict(self.series)
        self._tables = dict(self._tables)
        self.clones = {number: clone.load() for number, clone in self.clones.items()}
        self.close()
        return self

    def close(self) -> None:
        """Closes the file, if there is one. Arrays that have been read stay valid."""
        if self._on_close is not None:
            self._on_close()
            self._on_close = None

    def __enter__(self) -> "Results":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def to_pandas(self, table: str | None = None) -> Any:
        """Returns one table as a pandas DataFrame: by default the signals, else series, else statistics.

        `table` is signals (indexed by time, with a column for each element of an array), series,
        statistics, replications, trace, timeline, workers, groups or processes.
        """
        try:
            import pandas
        except ImportError as missing:
            raise ImportError("to_pandas needs pandas: pip install pandas") from missing

        table = table or ("signals" if self.signals else "series" if self.series else "statistics")
        if table == "signals":
            columns = {name: column for each in self.signals.items() for name, column in elements_of(*each)}
            frame = pandas.DataFrame(columns, index=pandas.Index(self.time, name="time"))
            frame.attrs["units"] = dict(self.units)
            return frame
        if table == "series":
            parts = list(self.series.values())
            frame = pandas.DataFrame(np.concatenate(parts) if parts else np.zeros(0, SERIES_ROW))
            codes = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            frame.insert(
                frame.shape[1] - 1, "series", pandas.Categorical.from_codes(codes, list(self.series))
            )
            return frame.sort_values("time", kind="stable", ignore_index=True)
        if table == "statistics":
            rows = [_flat(figures) for figures in self.statistics.values()]
            return pandas.DataFrame(rows, index=pandas.Index(list(self.statistics), name="statistic"))
        if table == "replications":
            return pandas.DataFrame(
                {"seed": each["seed"], "digest": each["digest"], **_flat(each.get("statistics", {}))}
                for each in self.replications
            )
        plain = ("trace", "timeline", "workers", "groups", "processes")
        if table not in plain:
            raise _Missing("table", table, ("signals", "series", "statistics", "replications", *plain))
        frame = pandas.DataFrame(self._tables[table] if table in self._tables else None)
        for column in _NAMED_COLUMNS.keys() & set(frame):
            frame[column] = self._tables[_NAMED_COLUMNS[column]][frame[column]]
        return frame


def statistics_in(summary: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A model may have a field of its own by that name, which holds none."""
    named = summary.get("statistics")
    return (
        {name: its for name, its in named.items() if isinstance(its, dict)} if isinstance(named, dict) else {}
    )


def main_figure(kind: str) -> str:
    """The figure of a statistic that `mean` and `ci95` are about in a study."""
    return "count" if kind == "counter" else "mean"


def elements_of(name: str, column: Array) -> Iterator[tuple[str, Array]]:
    """A scalar signal as it is, and each element of an array as NAME[i,j]."""
    if column.ndim == 1:
        yield name, column
        return
    for index in np.ndindex(*column.shape[1:]):
        yield f"{name}[{','.join(map(str, index))}]", np.moveaxis(column, 0, -1)[index]


def _flat(figures: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested names are joined by dots, and an interval becomes its low and its high end."""
    flat: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, list) and len(value) == 2:
            value = dict(zip(("low", "high"), value))
        flat.update(_flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value})
    return flat
