"""Gives the statistics of an .h5 file the shape that they have in the JSON summary."""
import math
from collections.abc import Mapping
from typing import Any

from ..results import Array, main_figure

Figures = dict[str, Any]


def _figures(kind: str, row: Any, of_kind: Mapping[str, str]) -> Figures:
    return {"kind": kind, **{figure: float(row[figure]) for figure in of_kind[kind].split()}}


def statistics_from(tables: Mapping[str, Array], of_kind: Mapping[str, str]) -> dict[str, Figures]:
    """`tables` is the group /statistics, and `of_kind` its attributes, which list each kind's figures."""
    statistics = {}
    for row, (name, kind) in enumerate(zip(tables["names"], tables["kinds"])):
        figures = statistics[name] = _figures(kind, tables["figures"][row], of_kind)
        if "low" in tables:
            ends = {
                each: [float(tables[end][row][each]) for end in ("low", "high")]
                for each in figures.keys() - {"kind"}
            }
            intervals = {
                each: None if math.isnan(ends[each][0]) else ends[each] for each in figures if each in ends
            }
            figures["ci95"] = intervals[main_figure(kind)]
            figures["replications"] = int(tables["replications"][row])
            figures["intervals"] = intervals
    return statistics


def replications_from(
    tables: Mapping[str, Array], statistics: Mapping[str, Array], of_kind: Mapping[str, str]
) -> list[dict[str, Any]]:
    """`tables` is the group /replications, and `statistics` the group /statistics."""
    columns = {name: column.tolist() for name, column in tables.items() if name != "figures"}
    replications = [dict(zip(columns, row), statistics={}) for row in zip(*columns.values())]
    if statistics and replications:
        for replication, rows in zip(replications, tables["figures"].reshape(len(replications), -1)):
            for name, kind, row in zip(statistics["names"], statistics["kinds"], rows):
                if not all(map(math.isnan, row.tolist())):
                    figures = replication["statistics"][name] = _figures(kind, row, of_kind)
                    if main_figure(kind) != "mean":
                        figures.pop("mean", None)
    return replications


def fields_from(means: Figures, lows: Figures, highs: Figures) -> dict[str, Figures]:
    """A study's estimates of the numbers that the model adds to its summary."""
    return {
        name: {"mean": mean, "ci95": None if math.isnan(lows[name]) else [lows[name], highs[name]]}
        for name, mean in means.items()
    }
