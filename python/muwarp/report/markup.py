"""Writes HTML and numbers. Any string that is not Html is escaped, so a name from a model stays text."""
import html
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeGuard


class Html(str):
    """Text that is markup already."""


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """`name` may be followed by classes, as in 'p.note'. In an attribute's name, '_' stands for '-'."""
    name, *classes = name.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    listed = "".join(f' {key.replace("_", "-")}="{html.escape(text)}"' for key, text in attributes.items())
    return Html(f"<{name}{listed}>" + ("" if name in ("input", "meta") else f"{joined(children)}</{name}>"))


def table(heads: Sequence[str], rows: Sequence[Sequence[str]], words: int = 1) -> Html:
    """The first `words` columns hold words, and the rest numbers. A column that is empty is left out."""
    used = [column for column in range(len(heads)) if any(row[column] for row in rows)]

    def line(cell: str, cells: Sequence[str]) -> Html:
        return tag("tr", *(tag(cell if at < words else f"{cell}.number", cells[at]) for at in used))

    head = tag("thead", line("th", heads)) if any(heads) else ""
    return tag("div.table", tag("table", head, tag("tbody", *(line("td", row) for row in rows))))


def folded(title: str, *children: str) -> Html:
    return tag("details", tag("summary", title), *children)


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, (int, float)) and not math.isnan(value)


def number(value: Any, digits: int = 4) -> str:
    """To so many significant digits, but never fewer than it has before the point. Empty if undefined."""
    if not is_number(value):
        return ""
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{round(value):,}"
    return f"{value:,.{digits}g}"


def to_precision(value: float, error: float) -> str:
    """To the place of the error's second digit."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return number(value)
    place = math.floor(math.log10(error)) - 1
    if -9 <= place and abs(value) < 1e15:
        return f"{value:,.{max(-place, 0)}f}"
    return f"{value:.{min(max(math.floor(math.log10(abs(value) or error)) - place, 1), 16)}e}"


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def duration(seconds: float) -> str:
    for unit, size, least in (("h", 3600, 2), ("min", 60, 2), ("s", 1, 1), ("ms", 1e-3, 1), ("µs", 1e-6, 1)):
        if seconds >= size * least:
            return f"{number(seconds / size, 3)} {unit}"
    return f"{number(seconds * 1e9, 3)} ns"


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."
