"""A sweep's figures as one picture. The marks span the least and the greatest of the repeats."""
import io
import math
import statistics
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .sweep import Sweep
from .tables import Samples


def medians_and_spans(groups: Sequence[Sequence[float]]) -> tuple[list[float], list[list[float]]]:
    filled = [group or [math.nan] for group in groups]
    medians = [statistics.median(group) for group in filled]
    below = [median - min(group) for median, group in zip(medians, filled)]
    return medians, [below, [max(group) - median for median, group in zip(medians, filled)]]


def row_labels(sweep: Sweep) -> list[str]:
    return [", ".join(choice.label for choice in row) for row in sweep.rows()]


def draw_lines(axes: Any, sweep: Sweep, name: str, samples: Samples) -> None:
    places = [float(column.value) for column in sweep.columns()]
    lines = []
    for row in sweep.rows():
        medians, spans = medians_and_spans([samples[name, (*row, column)] for column in sweep.columns()])
        lines.append(axes.errorbar(places, medians, spans, marker="o", capsize=3))
    if 0 < 16 * min(places) <= max(places):
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(places, [column.label for column in sweep.columns()])
    *leading, last = sweep.parameters
    axes.set_xlabel(last)
    if leading:
        add_legend(axes, lines, row_labels(sweep), ", ".join(leading))


def draw_bars(axes: Any, sweep: Sweep, name: str, samples: Samples) -> None:
    rows, columns = sweep.rows(), sweep.columns()
    width = 0.8 / len(columns)
    bars = []
    for number, column in enumerate(columns):
        medians, spans = medians_and_spans([samples[name, (*row, column)] for row in rows])
        places = [place - 0.4 + width * (number + 0.5) for place in range(len(rows))]
        bars.append(axes.bar(places, medians, width, yerr=spans, capsize=2))
    *leading, last = sweep.parameters
    axes.set_xticks(range(len(rows)), row_labels(sweep), fontsize="small")
    axes.set_xlabel(", ".join(leading))
    add_legend(axes, bars, [column.label for column in columns], last)


def draw_curves(axes: Any, sweep: Sweep, names: list[str], samples: Samples) -> None:
    lines = []
    for row in sweep.rows():
        (xs, x_spans), (ys, y_spans) = (
            medians_and_spans([samples[name, (*row, column)] for column in sweep.columns()]) for name in names
        )
        lines.append(axes.errorbar(xs, ys, y_spans, x_spans, marker="o"))
    axes.set(xscale="log", yscale="log", xlabel=names[0], ylabel=names[1])
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid(alpha=0.25)
    if leading := list(sweep.parameters)[:-1]:
        add_legend(axes, lines, row_labels(sweep), ", ".join(leading))


def add_legend(axes: Any, handles: list[Any], labels: list[str], title: str) -> None:
    # matplotlib hides a label that begins with an underscore.
    axes.legend(
        handles, [f" {label}" for label in labels], title=title, loc="upper left", bbox_to_anchor=(1, 1)
    )


def draw_figure(axes: Any, sweep: Sweep, name: str, samples: Samples) -> None:
    draw = draw_lines if all(column.is_number() for column in sweep.columns()) else draw_bars
    draw(axes, sweep, name, samples)
    axes.set_title(name, fontsize="medium")
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.grid(axis="y", alpha=0.25)
    axes.set_axisbelow(True)


def as_png(sweep: Sweep, samples: Samples) -> bytes:
    count = len(sweep.curves or sweep.figures)
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of missing glyphs, and of legends that do not fit
        figure = Figure(figsize=(9, 0.4 + 3.2 * count), layout="constrained")
        figure.suptitle(sweep.title)
        panels = figure.subplots(count, squeeze=False).flatten()
        if sweep.curves:
            for axes, names in zip(panels, sweep.curves):
                draw_curves(axes, sweep, names, samples)
        else:
            for axes, name in zip(panels, sweep.figures):
                draw_figure(axes, sweep, name, samples)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
