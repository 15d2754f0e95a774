"""Puts tables and figures on a page."""
import html
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .figures import fmu_figure, series_figures, timeline_figure, worker_figure
from .runs import Array, Run, text

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 74rem; padding: 0 1rem; }
h2 { border-bottom: 1px solid #ccd; margin-top: 2rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .9rem .15rem 0; text-align: right; border-bottom: 1px solid #eef; }
th:first-child { text-align: left; font-weight: normal; }
figure { display: inline-block; margin: .4rem 1rem .4rem 0; width: min(35rem, 100%); vertical-align: top; }
figcaption { font-weight: 600; }
h1, td, figcaption { overflow-wrap: anywhere; }
img { width: 100%; }
"""


def cell(value: Any) -> str:
    if isinstance(value, (int, np.integer)):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return html.escape(text(value))


def table_of(runs: Sequence[Run], columns: Sequence[dict[str, Any]]) -> str:
    names = dict.fromkeys(name for column in columns for name, value in column.items() if text(value))
    head = "".join(f"<th>{html.escape(run.label)}</th>" for run in runs)
    body = "".join(
        f"<tr><th>{html.escape(name)}</th>"
        + "".join(f"<td>{cell(column.get(name, ''))}</td>" for column in columns)
        + "</tr>"
        for name in names
    )
    return f"<table><tr><th></th>{head}</tr>{body}</table>"


def run_sections(runs: Sequence[Run]) -> dict[str, list[str]]:
    def per_worker(column: str) -> list[Array]:
        return [run.workers[column] for run in runs]

    drawn = [
        replace(each, label=f"{run.label}, {each.label}") if run.clones and len(runs) > 1 else each
        for run in runs
        for each in run.clones or [run]
    ]
    sections = {
        "Summary": [table_of(runs, [run.facts for run in runs])],
        "Clones": [table_of(run.clones, [clone.facts for clone in run.clones]) for run in runs if run.clones],
        "Series": list(series_figures(drawn)) or ["<p>The model recorded none.</p>"],
        "FMUs": [fmu_figure(run) for run in runs if run.fmu_seconds],
        "Progress": [
            timeline_figure(runs, "lbts", "LBTS", "time"),
            timeline_figure(runs, "events_per_second", "Rate", "committed events per second"),
        ],
        "Rollbacks": [
            timeline_figure(runs, "efficiency", "Events rolled back", "% of those processed"),
            timeline_figure(runs, "window", "Optimism window of worker 0", "time"),
            worker_figure(runs, per_worker("rolled_back_events"), "Rolled back per worker", "events"),
        ],
        "Load and traffic": [
            worker_figure(runs, per_worker("busy_seconds"), "Busy per worker", "seconds"),
            worker_figure(runs, per_worker("committed_events"), "Committed per worker", "events"),
            worker_figure(runs, per_worker("remote_events"), "Sent to other workers", "events"),
            worker_figure(runs, per_worker("anti_messages"), "Anti-messages sent", "events"),
        ],
        "Configuration": [table_of(runs, [run.configuration for run in runs])],
    }
    if not any(run.workers["processed_events"].any() for run in runs):
        sections.update({"Progress": [], "Rollbacks": [], "Load and traffic": []})
    return sections


def page(labels: Iterable[str], sections: dict[str, list[str]]) -> str:
    title = html.escape("muwarp: " + ", ".join(labels))
    body = "".join(f"<h2>{name}</h2>\n{''.join(parts)}\n" for name, parts in sections.items() if parts)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f'<meta name="viewport" content="width=device-width"><style>{STYLE}</style></head>\n'
        f"<body><h1>{title}</h1>\n{body}</body></html>\n"
    )
