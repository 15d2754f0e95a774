"""Puts the sections, their numbers and the plotting library into one file."""
from collections.abc import Callable, Sequence
from pathlib import Path

from plotly.offline import get_plotlyjs

from .charts import Chart, Figures, packed
from .markup import Html, joined, tag
from .runs import Run, clones, details, overview, with_clones
from .signals import signals
from .speed import progress, where_the_time_went
from .statistics import spread, statistics

# The page can fetch nothing, so it looks the same offline, and tells nobody that it was opened.
POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def _asset(name: str) -> Html:
    return Html(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _sections(
    runs: Sequence[Run], names: Sequence[str], schedules: Sequence[Chart], figures: Figures
) -> dict[str, Html]:
    def for_each(section: Callable[[Run], Html], chosen: Sequence[Run]) -> Html:
        made = [(run, section(run)) for run in chosen]
        return joined(
            joined([tag("h3", run.label) if len(runs) > 1 else "", its]) for run, its in made if its
        )

    parts = with_clones(runs)
    return {
        "Statistics": statistics(runs, parts),
        "Where the time went": for_each(where_the_time_went, runs),
        "Spread": spread(parts, figures),
        "Clones": for_each(clones, [run for run in runs if run.results.clones]),
        "Signals": signals(parts, names, figures),
        "Progress": progress(runs, figures),
        "Schedules": figures(schedules),
        "Details": details(runs),
    }


def page(title: str, runs: Sequence[Run], names: Sequence[str], schedules: Sequence[Chart]) -> str:
    """`names` are the signals and series to draw."""
    figures = Figures()
    sections = _sections(runs, names, schedules, figures)
    anchors = {heading: heading.lower().replace(" ", "-") for heading in sections if sections[heading]}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width"),
        tag("title", f"{title} – muwarp"),
        tag("style", _asset("page.css")),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), *(overview(run, len(runs) == 1) for run in runs)),
        tag("nav", *(tag("a", heading, href=f"#{anchor}") for heading, anchor in anchors.items())),
        tag("noscript", tag("p.warning", "The charts need JavaScript.")),
        *(tag("section", tag("h2", heading), sections[heading], id=at) for heading, at in anchors.items()),
        numbers := figures.numbers(),
        joined([packed(get_plotlyjs().encode(), "plotly"), tag("script", _asset("page.js"))])
        if numbers
        else "",
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
