"""Draws a co-simulation's saved schedule."""
import json
from pathlib import Path

import numpy as np

from ..results import ResultsError
from .charts import Chart, Trace

FORMAT_VERSION = 1
MOST_BARS = 5000
COLOURS = 10


def schedule_chart(path: Path, label: str) -> Chart:
    """One hyper-step: a lane for each core, and a colour for each instance."""
    chart = Chart(f"Schedule of one hyper-step: {label}", "time on the clock (µs)", "core", unit="µs")
    try:
        schedule = json.loads(path.read_bytes())
        if schedule["format"] != "muwarp-schedule" or schedule["format_version"] > FORMAT_VERSION:
            raise ValueError("it is of another format, or from a newer muwarp")
        cores = schedule["cores"]
        bars = [
            (
                str(entry["instance"]),
                str(entry.get("kind", "")),
                core,
                float(entry["start"]),
                float(entry["end"]),
            )
            for core, entries in enumerate(cores)
            for entry in entries[: max(MOST_BARS // len(cores), 1)]
        ]
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise ResultsError(
            f"'{path}' is not a schedule from --save-schedule, nor a summary from --summary: {error}"
        ) from error
    if len(bars) < (count := sum(map(len, cores))):
        chart.notes.append(f"Only the first {len(bars):,} of {count:,} calls are drawn.")
    instances = sorted({bar[0] for bar in bars})
    for colour in range(min(len(instances), COLOURS)):
        own = set(instances[colour::COLOURS])
        names, kinds, lanes, starts, ends = zip(*(bar for bar in bars if bar[0] in own))
        low, high = 1e6 * np.array(starts), 1e6 * np.array(ends)
        labels = [f"{name}: {kind}" for name, kind in zip(names, kinds)]
        chart.traces.append(Trace(names[0], high - low, lanes, "spans", colour, low, high, labels))
    chart.names_its_traces = len(instances) <= COLOURS
    return chart
