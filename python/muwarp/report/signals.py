"""Charts of what the model recorded: a chart for each signal and series, with a line for each run."""
import fnmatch
import itertools
from collections.abc import Sequence

import numpy as np

from ..results import Array, elements_of
from .charts import Chart, Figures, Trace
from .markup import Html, counted, joined, number, table, tag
from .runs import Run
from .thinning import mean_and_range, rows_to_keep

#: These bound the size of a page, and so the time that it takes to open.
POINTS_ON_A_PAGE = 2_000_000
MOST_POINTS_OF_A_NAME = 300_000
LEAST_POINTS_OF_A_LINE = 600
MOST_NAMES = 5000
MOST_RECORDINGS = 20_000
MOST_STRETCHES = 2000
MOST_LINES = 12
MOST_ELEMENTS = 20 * MOST_LINES
MOST_TEXTS = 12


class _Gatherer:
    def __init__(self, is_alone: bool, points: int) -> None:
        self.charts: dict[tuple[str, str, int], Chart] = {}
        self.texts: list[Html] = []
        self._is_alone, self._points = is_alone, points

    def _chart(self, run: Run, name: str, unit: str, page: int = 0) -> Chart:
        """Recordings share a chart if they agree in name and in both units."""
        y_title = name.rpartition(".")[2] or name
        fresh = Chart(name, run.time_title, f"{y_title} ({unit})" if unit else y_title, unit=unit)
        chart = self.charts.setdefault((name, f"{unit}\0{run.time_unit}", page), fresh)
        chart.link = chart.link or f"file {run.file}"
        chart.names_its_traces = not self._is_alone
        return chart

    def _add_lines(
        self, chart: Chart, run: Run, colour: int, lines: Sequence[tuple[str, Array, Array]], style: str
    ) -> None:
        points = max(self._points // len(lines), LEAST_POINTS_OF_A_LINE)
        for label, times, values in lines:
            if not np.isfinite(values).all():
                chart.notes.append("Values that are infinite or not a number leave gaps.")
            if len(times) > points:
                kept = rows_to_keep(times, values, points)
                chart.notes.append(
                    "Thinned: each short stretch keeps its least and greatest value, so spikes stay."
                )
                times, values = times[kept], values[kept]
            if len(lines) > 1:
                colour = len(chart.traces)
                label = label if self._is_alone else f"{run.label}: {label}"
            chart.traces.append(Trace(label if len(lines) > 1 else run.label, times, values, style, colour))

    def add_signal(self, run: Run, colour: int, name: str) -> None:
        times, column = run.results.time, run.results.signals[name]
        if column.size == 0:
            return
        elements = list(itertools.islice(elements_of(name, column), MOST_ELEMENTS))
        if column.dtype.kind == "O":
            self.texts += [self._changes(run, *element) for element in elements[:MOST_LINES]]
            return
        for page, first in enumerate(range(0, len(elements), MOST_LINES)):
            chart = self._chart(run, name, run.results.units.get(name, ""), page)
            lines = [
                (label.removeprefix(name), times, values.astype(float))
                for label, values in elements[first : first + MOST_LINES]
            ]
            self._add_lines(chart, run, colour, lines, "line" if column.dtype.kind == "f" else "steps")
            if column[0].size > MOST_LINES:
                chart.notes.append(f"Elements {first + 1} to {first + len(lines)} of {column[0].size:,}.")

    def _changes(self, run: Run, name: str, texts: Array) -> Html:
        changes = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
        rows = [
            (number(float(run.results.time[at]), 7), f"“{texts[at][:200]}”") for at in changes[:MOST_TEXTS]
        ]
        more = len(changes) - len(rows)
        return tag(
            "figure",
            tag("figcaption", name if self._is_alone else f"{name}, in {run.label}"),
            table((f"From {run.time_title}", "Text"), rows, words=2),
            tag("p.note", f"It changes {counted(more, 'more time')}.") if more else "",
        )

    def add_series(self, run: Run, colour: int, name: str) -> None:
        rows = run.results.series[name]
        if len(rows) == 0:
            return
        chart = self._chart(run, name, "")
        processes = np.unique(rows["process"])
        if len(processes) <= (MOST_LINES if self._is_alone else 2):
            own = {process: rows[rows["process"] == process] for process in processes}
            lines = [(f"process {process}", its["time"], its["value"]) for process, its in own.items()]
            self._add_lines(chart, run, colour, lines, "steps")
            return
        chart.notes.append(f"The mean and the range of what {len(processes):,} processes recorded.")
        if not (finite := np.isfinite(rows["value"])).all():
            chart.notes.append("Values that are infinite or not a number are left out.")
            rows = rows[finite]
        if len(rows):
            times, mean, low, high = mean_and_range(
                rows["time"], rows["value"], min(self._points // 2, MOST_STRETCHES)
            )
            chart.traces.append(Trace(run.label, times, mean, "line", colour, low, high))


def recorded_names(parts: Sequence[Run], patterns: Sequence[str]) -> list[str]:
    """Those that match a pattern, in which only * and ? are special; all if there is none."""
    names = dict.fromkeys(name for part in parts for name in (*part.results.signals, *part.results.series))
    patterns = [pattern.replace("[", "[[]") for pattern in patterns] or ["*"]
    return [name for name in names if any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)]


def signals(parts: Sequence[Run], names: Sequence[str], figures: Figures) -> Html:
    if not names:
        return Html()
    shown = names[: min(MOST_NAMES, max(MOST_RECORDINGS // len(parts), 1))]
    recordings = sum(name in part.results for part in parts for name in shown)
    gatherer = _Gatherer(len(parts) == 1, min(POINTS_ON_A_PAGE // max(recordings, 1), MOST_POINTS_OF_A_NAME))
    # Run by run, since a file reads the series of one clone together.
    for colour, part in enumerate(parts):
        for name in shown:
            if name in part.results.signals:
                gatherer.add_signal(part, colour, name)
            if name in part.results.series:
                gatherer.add_series(part, colour, name)
    if not gatherer.charts and not gatherer.texts:
        return Html()
    help_ = "Point at a chart to read it. Drag across one to zoom in on all, and double-click to go back."
    left_out = f"{len(names) - len(shown):,} more are not drawn. Choose among them with --signals PATTERN."
    search = tag("input", type="search", placeholder="Filter by name", aria_label="Filter by name")
    return joined(
        [
            tag("div.tools", search if len(shown) > 6 else "", tag("span.note", help_)),
            tag("p.warning", left_out) if len(shown) < len(names) else "",
            figures(list(gatherer.charts.values()), *gatherer.texts),
        ]
    )
