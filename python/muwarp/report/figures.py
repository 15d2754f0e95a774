"""Draws runs and schedules."""
import base64
import html
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from .runs import FORMAT_VERSION, MOST_LINES, TIME_BINS, Array, BadInput, Run, Series

MOST_BARS = 20_000


def new_axes(x_label: str, y_label: str) -> Any:
    axes = Figure(figsize=(6.4, 3.2), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def figure(axes: Any, caption: str, legend: bool) -> str:
    """As an image, so that no name from a model can become markup."""
    if legend and len(axes.get_legend_handles_labels()[0]) <= 2 * MOST_LINES:
        axes.legend(fontsize="small")
    image = io.BytesIO()
    axes.figure.savefig(image, format="png", dpi=130)
    return (
        f'<figure><figcaption>{html.escape(caption)}</figcaption><img alt="{html.escape(caption)}" '
        f'src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"></figure>'
    )


def legend_name(label: str) -> str:
    """Short enough to fit, and with nothing that matplotlib would read as mathematics or as hidden."""
    shown = label if len(label) <= 40 else "…" + label[-39:]
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def plot_series(axes: Any, run: Run, series: Series, prefix: str) -> None:
    rows = np.concatenate(series.kept) if series.kept else None
    if rows is not None and len(processes := np.unique(rows["process"])) <= MOST_LINES:
        for process in processes:
            own = rows[rows["process"] == process]
            axes.plot(
                own["time"],
                own["value"],
                drawstyle="steps-post",
                marker="." if len(own) < 50 else None,
                label=legend_name(
                    prefix[:-2] if prefix and len(processes) == 1 else f"{prefix}process {process}"
                ),
            )
        return
    used = series.count > 0
    times = (np.arange(TIME_BINS)[used] + 0.5) * run.span / TIME_BINS
    (line,) = axes.plot(
        times,
        series.total[used] / series.count[used],
        marker="." if used.sum() < 50 else None,
        label=legend_name(f"{prefix}mean and range"),
    )
    axes.fill_between(
        times, series.least[used], series.most[used], color=line.get_color(), alpha=0.15, linewidth=0
    )


def series_figures(runs: Sequence[Run]) -> Iterator[str]:
    for name in dict.fromkeys(name for run in runs for name in run.series):
        axes = new_axes("time", "")
        for run in runs:
            if name in run.series:
                plot_series(axes, run, run.series[name], f"{run.label}: " if len(runs) > 1 else "")
        yield figure(axes, name, legend=True)
    for name in dict.fromkeys(name for run in runs for name in run.signals):
        having = [run for run in runs if name in run.signals]
        axes = new_axes("time", legend_name(having[0].signals[name].unit))
        for run in having:
            signal = run.signals[name]
            values = np.where(np.isfinite(signal.values), signal.values, np.nan)
            lines = axes.plot(signal.times, values, drawstyle="steps-post" if signal.discrete else "default")
            lines[0].set_label(legend_name(run.label))
        yield figure(axes, name, legend=len(runs) > 1)
    for run in runs:
        if run.series_left_out:
            yield f"<p>{html.escape(run.label)}: {run.series_left_out:,} more series are not drawn.</p>"


def timeline_figure(runs: Sequence[Run], column: str, caption: str, y_label: str) -> str:
    axes = new_axes("wall seconds", y_label)
    for run in runs:
        values = 100 * (1 - run.timeline["efficiency"]) if column == "efficiency" else run.timeline[column]
        axes.plot(
            run.timeline["wall_seconds"],
            values,
            marker="." if len(values) < 50 else None,
            label=legend_name(run.label),
        )
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    if column == "events_per_second":
        axes.yaxis.set_major_formatter(EngFormatter())
    return figure(axes, caption, legend=len(runs) > 1)


def worker_figure(runs: Sequence[Run], values: Iterable[Array], caption: str, y_label: str) -> str:
    axes = new_axes("worker", y_label)
    width = 0.8 / len(runs)
    for index, (run, heights) in enumerate(zip(runs, values)):
        axes.bar(
            run.workers["worker"] + (index - (len(runs) - 1) / 2) * width,
            heights,
            width,
            label=legend_name(run.label),
            color=f"C{index}",
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_ylim(bottom=0)
    if y_label == "events":
        axes.set_ylim(top=max(axes.get_ylim()[1], 1))
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(EngFormatter())
    return figure(axes, caption, legend=len(runs) > 1)


def fmu_figure(run: Run) -> str:
    dearest = sorted(run.fmu_seconds.items(), key=lambda item: item[1])[-12:]
    axes = new_axes("seconds", "")
    axes.barh(
        range(len(dearest)),
        [seconds for _, seconds in dearest],
        tick_label=[legend_name(name) for name, _ in dearest],
    )
    return figure(axes, f"Time in each FMU: {run.label}", legend=False)


def gantt_figure(path: Path, label: str) -> str:
    """One hyper-step of a schedule: a lane for each core, and a colour for each instance."""
    try:
        schedule = json.loads(path.read_bytes())
        if schedule["format"] != "muwarp-schedule" or schedule["format_version"] > FORMAT_VERSION:
            raise ValueError("it is of another format, or from a newer muwarp")
        bars: dict[str, dict[int, list[tuple[float, float]]]] = {}
        for core, entries in enumerate(schedule["cores"]):
            for entry in entries[: MOST_BARS // len(schedule["cores"])]:
                start, end = 1e6 * float(entry["start"]), 1e6 * float(entry["end"])
                bars.setdefault(str(entry["instance"]), {}).setdefault(core, []).append((start, end - start))
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise BadInput(f"'{path}' is not a schedule from --save-schedule: {error}") from error
    axes = new_axes("microseconds", "core")
    for number, (instance, lanes) in enumerate(sorted(bars.items())):
        for index, (core, spans) in enumerate(lanes.items()):
            name = legend_name(instance) if index == 0 else None
            axes.broken_barh(
                spans,
                (core - 0.4, 0.8),
                color=f"C{number % 10}",
                edgecolor="white",
                linewidth=0.2,
                label=name,
            )
    axes.set_ylim(len(schedule["cores"]) - 0.5, -0.5)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if 0 < len(bars) <= 10:
        axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure(axes, f"Schedule of one hyper-step: {label}", legend=False)
