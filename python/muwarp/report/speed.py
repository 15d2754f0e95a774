"""Where a run's time went, what to do about it, and how the run advanced."""
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .charts import Chart, Figures, Trace
from .markup import Html, counted, duration, is_number, joined, number, percent, sentence, table, tag
from .runs import Run, is_cosimulation

MOST_BARS = 8
#: The kernel gives no advice on a shorter run.
LEAST_SECONDS_FOR_ADVICE = 0.05
KERNEL_GROUPS = {"muwarp::detail::Host": "spawned processes", "muwarp::detail::Reflector": "publishing"}
#: The keys of `time_shares`: what to call each, what it is, and what to do if it is the largest.
USES = {
    "handlers": (
        "The model’s code",
        "the handlers of events",
        "make the dearest handlers cheaper, or use more cores",
    ),
    "saving_state": ("Saving state", "copies that let an event be undone", "make the states smaller"),
    "undoing": ("Undoing", "events that ran too early", "declare more lookahead"),
    "kernel": (
        "The kernel",
        "ordering and delivering events",
        "send fewer events, each with more to do",
    ),
    "waiting": ("Waiting", "workers with nothing to run", "declare more lookahead, or use fewer threads"),
}


def _pace(run: Run) -> str:
    summary = run.results.summary
    words = f"It took {duration(summary['wall_seconds'])}"
    if "threads" in summary and "ranks" in summary:
        words += f" on {counted(summary['ranks'], 'rank')} of" if summary["ranks"] > 1 else " on"
        words += f" {counted(summary['threads'], 'thread')}"
    if is_number(rate := summary.get("events_per_second")) and rate > 0:
        words += f", at {number(float(f'{rate:.3g}'))} events a second"
    if undone := summary.get("rolled_back_events"):
        words += f". It undid {percent(undone / summary['processed_events'])} of the events that it ran"
    if "max_lateness_seconds" in summary:
        deadlines = counted(summary["deadlines"], "deadline")
        words += (
            f". In real time it missed {summary['missed_deadlines']:,} of {deadlines}"
            f", and was late by {duration(summary['mean_lateness_seconds'])} on average"
            f" and {duration(summary['max_lateness_seconds'])} at worst"
        )
    return words + "."


def _advice(run: Run, shares: Mapping[str, float]) -> str:
    summary = run.results.summary
    if summary.get("advice"):
        return sentence(summary["advice"])
    if summary["wall_seconds"] < LEAST_SECONDS_FOR_ADVICE:
        return "Nothing: the run was too short to tell what would make it faster."
    if run.results.configuration.get("realtime"):
        return "Nothing: --realtime set the pace."
    if is_cosimulation(run.results):
        return "To go faster, take a longer --step, or record less."
    if not shares:
        return ""
    name, _, remedy = USES[max(shares, key=shares.__getitem__)]
    return f"{name} takes the largest share of the time. To go faster, {remedy}."


def _bars(title: str, rows: Sequence[tuple[str, float, str]]) -> Html:
    """Each row has a name, a share, and the words that follow its bar."""
    lines = [
        (
            name,
            tag("span.bar", tag("span", style=f"width:{100 * share:.1f}%")),
            percent(share),
            tag("span.note", words),
        )
        for name, share, words in rows
    ]
    return tag("figure.bars", tag("figcaption", title), table([""] * 4, lines, words=4))


def _dearest(run: Run) -> Html:
    results = run.results
    title, seconds = "Time in each FMU", results.summary.get("fmu_seconds", {})
    if not seconds:
        title = "Time in the events of each group of processes"
        seconds = {}
        for group in results.groups:
            name, its = (
                results.group_names[group["group"]],
                group["seconds_per_event"] * group["processed_events"],
            )
            name = KERNEL_GROUPS.get(name, name)
            seconds[name] = seconds.get(name, 0) + float(np.nan_to_num(its))
    ranked = Counter({name: its for name, its in seconds.items() if its}).most_common()
    total = sum(its for _, its in ranked)
    if len(ranked) > MOST_BARS:
        rest = ranked[MOST_BARS - 1 :]
        ranked[MOST_BARS - 1 :] = [(f"{len(rest):,} others", sum(its for _, its in rest))]
    if len(ranked) < (1 if "fmu_seconds" in results.summary else 2):
        return Html()
    return _bars(title, [(name, its / total, duration(its)) for name, its in ranked])


def where_the_time_went(run: Run) -> Html:
    summary = run.results.summary
    if not is_number(summary.get("wall_seconds")):
        return Html()
    shares = {use: share for use in USES if is_number(share := summary.get("time_shares", {}).get(use))}
    uses = [(USES[use][0], share, USES[use][1]) for use, share in shares.items() if share > 0]
    advice, choices = _advice(run, shares), summary.get("choices", [])
    return joined(
        [
            tag("p", _pace(run)),
            tag("p.advice", tag("strong", "What to do. "), advice) if advice else "",
            tag("div.figures", _bars("The workers’ time", uses) if uses else "", _dearest(run)),
            tag("p.note", f"What the kernel chose: {'; '.join(choices)}.") if choices else "",
        ]
    )


def _against_the_clock(runs: Sequence[Run]) -> Iterator[Chart]:
    timelines = [(colour, run, run.results.timeline) for colour, run in enumerate(runs)]
    for column, title, y_title in (
        ("lbts", "Simulated time that is final (LBTS)", runs[0].time_title),
        ("events_per_second", "Speed", "events per second"),
        ("efficiency", "Events undone", "% of the events run"),
        ("window", "How far worker 0 could speculate", runs[0].time_title),
    ):
        chart = Chart(title, "time on the clock (s)", y_title, link="clock", from_zero=True)
        for colour, run, rows in timelines:
            if len(rows) < 2 or (column == "window" and not (rows["efficiency"] < 1).any()):
                continue
            values = 100 * (1 - rows[column]) if column == "efficiency" else rows[column]
            if (np.isfinite(values) & (values > 0)).any():
                chart.traces.append(Trace(run.label, rows["wall_seconds"], values, colour=colour))
        yield chart


def _by_worker(runs: Sequence[Run]) -> Iterator[Chart]:
    for column, title, unit in (
        ("busy_seconds", "Time for which each worker was busy", "s"),
        ("committed_events", "Events committed by each worker", "events"),
        ("rolled_back_events", "Events undone, by worker", "events"),
        ("remote_events", "Events sent to other workers", "events"),
        ("anti_messages", "Sends cancelled (anti-messages)", "events"),
    ):
        chart = Chart(title, "worker", "time (s)" if unit == "s" else unit, unit=unit, from_zero=True)
        for colour, run in enumerate(runs):
            if len(rows := run.results.workers) > 1 and rows[column].any():
                chart.traces.append(Trace(run.label, rows["worker"], rows[column], "bars", colour))
        yield chart


def progress(runs: Sequence[Run], figures: Figures) -> Html:
    charts = (
        [chart for chart in (*_against_the_clock(runs), *_by_worker(runs)) if chart.traces] if runs else []
    )
    for chart in charts:
        chart.names_its_traces = len(runs) > 1
    return figures(charts)
