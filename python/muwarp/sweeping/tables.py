"""A sweep's runs as CSV, and their medians as Markdown."""
import csv
import io
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence

from .runs import Run
from .sweep import Point, Sweep

Samples = dict[tuple[str, Point], list[float]]


def samples_of(runs: Sequence[Run]) -> Samples:
    """By figure and point."""
    samples: Samples = defaultdict(list)
    for run in runs:
        for name, value in run.figures.items():
            samples[name, run.point] += [] if value is None else [value]
    return samples


def cell(value: float | str | None) -> float | str | None:
    """A spreadsheet must not take a text for a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-]|[\t\r]", value) else value


def as_csv(sweep: Sweep, runs: Sequence[Run]) -> str:
    fields = list({name: None for run in runs for name in run.measured})
    text = io.StringIO()
    writer = csv.writer(text)
    # A summary has fields such as `threads`, which are likely names for parameters too.
    writer.writerow(
        map(cell, [*sweep.parameters, "repeat", *sweep.figures, *(f"run.{f}" for f in fields), "command"])
    )
    for run in runs:
        chosen = [choice.value if choice.is_number() else choice.label for choice in run.point]
        figures = [run.figures.get(name) for name in sweep.figures]
        writer.writerow(
            map(cell, [*chosen, run.repeat, *figures, *map(run.measured.get, fields), run.command])
        )
    return text.getvalue()


def escaped(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))


def median_text(values: Sequence[float], repeats: int) -> str:
    if not values:
        return ""
    median = statistics.median(values)
    text = f"{median:,.0f}" if abs(median) >= 100 or median == int(median) else f"{median:#.3g}"
    return text if len(values) == repeats else f"{text} (of {len(values)})"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [[escaped(text) for text in line] for line in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)


def as_markdown(sweep: Sweep, samples: Samples, machine: str) -> str:
    *leading, last = sweep.parameters
    parts = [f"# {escaped(sweep.title)}\n", f"Medians of {sweep.repeats}, on {escaped(machine)}.\n"]
    for name in sweep.figures:
        rows = [
            [
                *(choice.label for choice in row),
                *(median_text(samples[name, (*row, c)], sweep.repeats) for c in sweep.columns()),
            ]
            for row in sweep.rows()
        ]
        parts += [
            f"## {escaped(name)}, by {escaped(last)}\n",
            table([*leading, *(c.label for c in sweep.columns())], rows),
        ]
    return "\n".join(parts)
