"""The answers of a run: its statistics with their intervals, and what the model adds to the summary."""
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from ..results import main_figure
from .charts import Chart, Figures, Trace
from .markup import Html, counted, folded, is_number, joined, number, table, tag, to_precision
from .runs import COUNTERS, Run, in_words, is_cosimulation

MOST_ROWS = 2000
MOST_CHARTS = 200
OF_A_PART = re.compile(r"\[(group|process) .*\]$", re.DOTALL)
_OBSERVED = {
    "mean": "Mean",
    "p50": "Median",
    "p90": "90th percentile",
    "p95": "95th",
    "p99": "99th",
    "p999": "99.9th",
    "min": "Least",
    "max": "Greatest",
    "variance": "Variance",
    "count": "Observations",
}
#: A table's title, the kinds that it holds, and its columns. The first is the main figure.
TABLES = (
    ("Observed", ("histogram", "tally"), _OBSERVED),
    (
        "Level",
        ("level",),
        {
            "mean": "Mean over time",
            "total": "Of all processes together",
            "min": "Least",
            "max": "Greatest",
            "variance": "Variance",
        },
    ),
    ("Counted", ("counter",), {"count": "Count", "rate": "Per unit of time"}),
)
#: Fields of the summary that have a place of their own on the page. Any other is the model's.
SHOWN_ELSEWHERE = set(COUNTERS) | set(
    "advice choices clone_digests coupling_connection coupling_error coupling_jump coupling_time deadlines "
    "ended_by fmu_seconds last_event_time max_lateness_seconds mean_lateness_seconds missed_deadlines "
    "peak_rss_bytes statistics time time_shares wall_seconds".split()
)
OF_A_STUDY = {"fields", "precision", "replications", "status"}


class Entry(NamedTuple):
    name: str
    run: Run
    figures: Mapping[str, Any]
    #: The run's place among those compared.
    colour: int

    @property
    def main(self) -> str:
        return main_figure(self.figures.get("kind", ""))


def _is_interval(interval: Any) -> TypeGuard[list[float]]:
    return isinstance(interval, list) and len(interval) == 2 and all(map(is_number, interval))


def _estimate(value: Any, interval: Any) -> str:
    if not is_number(value) or not _is_interval(interval):
        return number(value)
    error = (interval[1] - interval[0]) / 2
    return joined([to_precision(value, error), " ", tag("span.error", f"± {to_precision(error, error)}")])


def _ends(interval: Any) -> str:
    if not _is_interval(interval):
        return ""
    return tag(
        "span.ends", " to ".join(to_precision(end, (interval[1] - interval[0]) / 2) for end in interval)
    )


def _row(entry: Entry, columns: Mapping[str, str], is_alone: bool) -> list[str]:
    figures, intervals = entry.figures, entry.figures.get("intervals", {})
    having, of = figures.get("replications"), len(entry.run.results.replications)
    return [
        entry.name,
        "" if is_alone else entry.run.label,
        tag("strong", _estimate(figures.get(entry.main), figures.get("ci95")) or "undefined"),
        _ends(figures.get("ci95")),
        *(_estimate(figures.get(figure), intervals.get(figure)) for figure in list(columns)[1:]),
        f"{having} of {of}" if having is not None and having < of else "",
    ]


def _tables(entries: Sequence[Entry], is_alone: bool) -> Iterator[Html]:
    for title, kinds, columns in TABLES:
        own = [entry for entry in entries if entry.figures.get("kind") in kinds]
        main, *others = columns.values()
        if own:
            yield table(
                [title, "In", main, "95% interval", *others, "Replications"],
                [_row(entry, columns, is_alone) for entry in own[:MOST_ROWS]],
                words=2,
            )
        if len(own) > MOST_ROWS:
            yield tag(
                "p.note", f"{len(own) - MOST_ROWS:,} more are left out; muwarp.open_results has them all."
            )


def _comparison(entries: Sequence[Entry]) -> Chart:
    chart = Chart(f"{entries[0].name}: side by side", "", entries[0].main)
    chart.notes = ["The bars are 95% confidence intervals."]
    chart.categories = [entry.run.label for entry in entries]
    for place, entry in enumerate(entries):
        trace = Trace(
            entry.run.label, [place], [entry.figures.get(entry.main, np.nan)], "points", entry.colour
        )
        if _is_interval(interval := entry.figures.get("ci95")):
            trace.low, trace.high = interval[:1], interval[1:]
        chart.traces.append(trace)
    return chart


def _replications(entry: Entry) -> Chart:
    absent = {"count": 0, "mean": np.nan}
    replications = entry.run.results.replications
    values = [each.get("statistics", {}).get(entry.name, absent)[entry.main] for each in replications]
    places = np.arange(1, len(values) + 1)
    mean = Trace("mean, and its 95% interval", places, np.full(len(places), entry.figures["mean"]), colour=1)
    if _is_interval(interval := entry.figures.get("ci95")):
        mean.low, mean.high = (np.full(len(places), end) for end in interval)
    traces = [Trace("one replication", places, values, "points"), mean]
    return Chart(f"{entry.name}: each replication", "replication", entry.main, traces)


def _distribution(entries: Sequence[Entry]) -> Chart:
    name = entries[0].name
    chart = Chart(f"{name}: distribution", name, "observations up to this (%)", unit="%", from_zero=True)
    for entry in entries:
        if len(bins := entry.run.results.histogram(name)):
            shares = 100 * np.cumsum(bins["count"]) / bins["count"].sum()
            chart.traces.append(Trace(entry.run.label, bins["value"], shares, "steps", entry.colour))
    return chart


def _charts(entries: Sequence[Entry]) -> Iterator[Chart]:
    if len(entries) > 1 and any(_is_interval(entry.figures.get("ci95")) for entry in entries):
        yield _comparison(entries)
    elif len(entries) == 1 and entries[0].run.results.replications:
        yield _replications(entries[0])
    if entries[0].figures.get("kind") == "histogram" and (chart := _distribution(entries)).traces:
        yield chart


def _own_figures(runs: Sequence[Run]) -> Html:
    """What the model adds to the summary. A study gives intervals for those that are numbers."""
    rows: list[tuple[str, str, str, str]] = []
    for run in runs:
        summary, label = run.results.summary, run.label if len(runs) > 1 else ""
        estimated = summary.get("fields", {}) if run.results.replications else {}
        for name, its in estimated.items():
            if name not in SHOWN_ELSEWHERE:
                rows.append(
                    (name, label, _estimate(its.get("mean"), its.get("ci95")), _ends(its.get("ci95")))
                )
        of_a_study = OF_A_STUDY | estimated.keys() if run.results.replications else set()
        for name in summary.keys() - SHOWN_ELSEWHERE - of_a_study:
            rows.append((name, label, in_words(summary[name]), ""))
    rows.sort(key=lambda row: row[0])
    return (
        table(("From the model’s summary", "In", "Value", "95% interval"), rows, words=2) if rows else Html()
    )


def _remarks(run: Run) -> Iterator[str]:
    summary = run.results.summary
    for goal in summary.get("precision", []) if run.results.replications else []:
        if isinstance(goal, str):
            yield f"The precision: {goal}."
            continue
        target = f"{100 * goal['target']:g}%" if goal["relative"] else number(goal["target"])
        outcome = "is" if goal["reached"] else "is not yet"
        yield f"{goal['statistic']}.{goal['figure']} {outcome} known to within {target}, as was asked."
    if (
        run.results.statistics
        and run.results.configuration.get("ties") == "sender"
        and summary.get("tied_events")
    ):
        yield (
            f"{counted(summary['tied_events'], 'event')} tied with another at one process, and the lowest "
            "sender always went first. Run with --ties random to see whether that matters."
        )
    if (warm_up := run.results.configuration.get("warm-up", "0")) not in ("0", "") and run.results.statistics:
        yield f"What happened before {run.moment(float(warm_up))} is left out, as a warm-up."


def _explanation(parts: Sequence[Run]) -> Iterator[str]:
    having = [part.results for part in parts if part.results.statistics]
    if any(results.replications for results in having):
        yield "A study’s figures are means over its replications, ± half of their 95% confidence intervals."
    if any(len(results.replications) < 2 for results in having):
        yield "One run is a single sample, so it has no interval. Run it with --replications 20 to get one."


def _by_name(parts: Sequence[Run], of_whole_model: bool) -> dict[str, list[Entry]]:
    entries: dict[str, list[Entry]] = {}
    for colour, part in enumerate(parts):
        for name, figures in part.results.statistics.items():
            if of_whole_model != bool(OF_A_PART.search(name)):
                entries.setdefault(name, []).append(Entry(name, part, figures, colour))
    return entries


def statistics(runs: Sequence[Run], parts: Sequence[Run]) -> Html:
    """`parts` are the runs, or their clones."""

    def tables(of_whole_model: bool) -> Html:
        entries = [entry for named in _by_name(parts, of_whole_model).values() for entry in named]
        return joined(_tables(entries, len(parts) == 1))

    remarks = [(f"{run.label}: " if len(runs) > 1 else "") + each for run in runs for each in _remarks(run)]
    answers = joined([tables(of_whole_model=True), _own_figures(runs)])
    if not answers and any(run.results.summary and not is_cosimulation(run.results) for run in runs):
        remarks.append('None was observed. A line in a handler, such as ctx.tally("wait", value), adds one.')
    return joined(
        [
            answers,
            *(tag("p.note", words) for words in (*_explanation(parts), *remarks)),
            folded("By group and by process", split) if (split := tables(of_whole_model=False)) else "",
        ]
    )


def spread(parts: Sequence[Run], figures: Figures) -> Html:
    """Charts of the statistics: between runs, between replications, and within a run."""
    by_name = _by_name(parts, of_whole_model=True)
    charts = figures(
        [chart for entries in list(by_name.values())[:MOST_CHARTS] for chart in _charts(entries)]
    )
    if charts and len(by_name) > MOST_CHARTS:
        return joined([tag("p.note", f"Only the first {MOST_CHARTS} statistics are drawn."), charts])
    return charts
