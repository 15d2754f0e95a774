"""Describes charts to page.js, which draws each one with plotly.js when it comes into view."""
import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .markup import Html, joined, tag

#: A chart with more traces takes a whole row, and has its legend at the side.
MOST_NAMES_ABOVE = 8


@dataclass
class Trace:
    """One line, or set of points or bars."""

    name: str
    x: ArrayLike
    y: ArrayLike
    #: One of line, steps, points, bars and spans. The x of a line or of steps never falls.
    style: str = "line"
    #: Traces with the same number have the same colour throughout the page.
    colour: int = 0
    #: A band around a line, the error bars of points, or where spans begin and end.
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    #: What to call each span under the pointer.
    labels: Sequence[str] = ()


@dataclass
class Chart:
    title: str
    x_title: str
    y_title: str
    traces: list[Trace] = field(default_factory=list)
    #: Follows a value under the pointer.
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    #: Charts that have the same text here zoom together.
    link: str = ""
    #: Names for x = 0, 1, and so on.
    categories: Sequence[str] = ()
    from_zero: bool = False
    #: Whether a lone trace is named. Several always are, unless they have categories or labels.
    names_its_traces: bool = False


def packed(contents: bytes, name: str) -> Html:
    """An element that the browser passes over, until page.js unpacks it."""
    text = base64.b64encode(zlib.compress(contents, 3)).decode()
    return tag("script", Html(text), type="application/octet-stream", id=name)


class Figures:
    """Makes the figures of one page, and keeps their numbers. Equal arrays are kept once."""

    def __init__(self) -> None:
        self._names: dict[bytes, str] = {}
        self._elements: list[Html] = []

    def __call__(self, charts: Sequence[Chart], *others: Html) -> Html:
        """Lays out the charts, and then figures of other kinds."""
        return tag("div.figures", *map(self._figure, charts), *others) if charts or others else Html()

    def numbers(self) -> Html:
        return joined(self._elements)

    def _figure(self, chart: Chart) -> Html:
        description: dict[str, Any] = {
            **vars(chart),
            "traces": [self._describe(trace) for trace in chart.traces],
        }
        del description["title"], description["notes"]
        description["is_crowded"] = len(chart.traces) > MOST_NAMES_ABOVE
        text = json.dumps(description, ensure_ascii=False, separators=(",", ":"))
        return tag(
            "figure.crowded" if description["is_crowded"] else "figure",
            tag("figcaption", chart.title),
            tag("div.chart", data_chart=text) if chart.traces else tag("p", "There is nothing to draw."),
            tag("p.note", " ".join(dict.fromkeys(chart.notes))) if chart.notes else "",
        )

    def _describe(self, trace: Trace) -> dict[str, Any]:
        arrays = {key: getattr(trace, key) for key in ("x", "y", "low", "high")}
        others = {key: value for key, value in vars(trace).items() if key not in arrays}
        return {**others, **{key: self._keep(array) for key, array in arrays.items() if array is not None}}

    def _keep(self, values: ArrayLike) -> str:
        doubles = np.array(values, "<f8")
        doubles[~np.isfinite(doubles)] = np.nan
        # All first bytes, then all second bytes, and so on, which compresses much better.
        planes = doubles.view(np.uint8).reshape(-1, 8).T.tobytes()
        key = hashlib.sha256(planes).digest()
        if key not in self._names:
            self._names[key] = f"n{len(self._names)}"
            self._elements.append(packed(planes, self._names[key]))
        return self._names[key]
