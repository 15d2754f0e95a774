"""Says what each run was and how it ended, and lists its clones, counters and flags."""
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..results import Results
from .markup import Html, counted, duration, folded, is_number, joined, number, table, tag

#: The kernel's counters, in the order shown.
COUNTERS = {
    "committed_events": "Events committed",
    "processed_events": "Events run, with those undone",
    "rolled_back_events": "Events undone",
    "tied_events": "Events that tied with another",
    "remote_events": "Events sent to other workers",
    "anti_messages": "Sends cancelled (anti-messages)",
    "anti_messages_between_ranks": "Sends cancelled between ranks",
    "lbts_rounds": "Rounds in which the workers agreed on a safe time (LBTS)",
    "migrations": "Processes moved between workers",
    "events_per_second": "Events per second",
    "ranks": "Ranks",
    "threads": "Threads in each rank",
    "master": "Co-simulation master",
    "digest": "Digest of the events",
    "state_digest": "Digest of the final states",
    "state_digest_omits": "Types which that digest sees only in part",
}
ENDINGS = {
    "end": "reached its end, {}",
    "stop": "was stopped by the model at {}",
    "no_events": "ran out of events at {}",
    "signal": "was interrupted at {}",
}
WARNINGS = {
    "incomplete": "It failed, so its results are incomplete.",
    "interrupted": "A signal interrupted it, so its results cover only a part of what was asked for.",
}


@dataclass(frozen=True)
class Run:
    """A file, or one clone in a file."""

    label: str
    results: Results
    #: Empty if only the model's author knows it.
    time_unit: str
    #: Which of the files it is in.
    file: int

    @property
    def time_title(self) -> str:
        return f"time ({self.time_unit or 'model’s unit'})"

    def moment(self, time: float) -> str:
        return f"{number(time, 7)} {self.time_unit}" if self.time_unit else f"time {number(time, 7)}"


def is_cosimulation(results: Results) -> bool:
    return results.attributes.get("program") == "muwarp-cosim" or "fmu_seconds" in results.summary


def clone_label(clone: int, attributes: Mapping[str, Any]) -> str:
    return str(attributes.get("name") or (f"clone {clone}" if clone else "original"))


def with_clones(runs: Sequence[Run]) -> list[Run]:
    """A run that has branched gives way to its clones."""
    parts = []
    for run in runs:
        prefix = f"{run.label}: " if len(runs) > 1 else ""
        clones = dict(run.results.clones)
        labels = [clone_label(clone, each.attributes) for clone, each in clones.items()]
        parts += [
            replace(
                run, results=each, label=prefix + label + (f" ({clone})" if labels.count(label) > 1 else "")
            )
            for label, (clone, each) in zip(labels, clones.items())
        ] or [run]
    return parts


def overview(run: Run, is_alone: bool) -> Html:
    summary, attributes = run.results.summary, run.results.attributes
    program = attributes.get("program")
    seeds = [each["seed"] for each in run.results.replications]
    if seeds:
        words = f"A study of {counted(len(seeds), 'replication')}" + (f" of {program}" if program else "")
        words += f", with the seeds {min(seeds)} to {max(seeds)}." if len(seeds) > 1 else "."
        endings = Counter(each.get("ended_by") for each in run.results.replications)
        if endings["end"] and is_number(time := summary.get("time")):
            words += f" {'Each' if len(endings) == 1 else endings['end']} ran to {run.moment(time)}."
        for cause, fate in (("stop", "The model stopped {}."), ("no_events", "{} ran out of events.")):
            words += " " + fate.format(endings[cause]) if endings[cause] else ""
    else:
        words = "One run" + (f" of {program}" if program else "")
        if "seed" in attributes and not is_cosimulation(run.results):
            words += f" with seed {attributes['seed']}"
        if is_number(time := summary.get("last_event_time", summary.get("time"))):
            words += ", which " + ENDINGS.get(summary.get("ended_by", ""), "reached {}").format(
                run.moment(time)
            )
        words += "."
    if run.results.clones:
        words += f" It branched into {counted(len(run.results.clones), 'clone')}, the original included."
    if "resumed_at" in attributes:
        words += f" It was resumed from a checkpoint at {run.moment(attributes['resumed_at'])}."
    if "coupling_connection" in summary:
        share = number(100 * summary["coupling_error"], 2)
        words += (
            f" The worst error of coupling was {share}% of an input’s range,"
            f" on {summary['coupling_connection']} at {run.moment(summary['coupling_time'])}."
        )
    status = attributes.get("status", summary.get("status") if seeds else None)
    warning = WARNINGS.get("interrupted" if summary.get("ended_by") == "signal" else status or "")
    return tag(
        "p.lead",
        "" if is_alone else tag("strong", f"{run.label}: "),
        words,
        tag("span.warning", warning) if warning else "",
    )


def clones(run: Run) -> Html:
    listed = {clone: each.attributes for clone, each in run.results.clones.items()}
    outcomes = {"complete": "finished", "incomplete": "ended when the run failed"}
    rows = [
        (
            str(clone),
            clone_label(clone, its),
            f"from {clone_label(its['parent'], listed[its['parent']])} at {run.moment(its['branched_at'])}"
            if clone and "parent" in its
            else "",
            outcomes.get(its.get("status", ""), its.get("status", ""))
            + (f" at {run.moment(its['ended_at'])}" if "ended_at" in its else ""),
            tag("code", its["digest"]) if "digest" in its else "",
        )
        for clone, its in listed.items()
    ]
    return table(("Clone", "Name", "Branched", "Outcome", "Digest"), rows, words=5)


def in_words(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(in_words, value))
    if isinstance(value, dict):
        return "; ".join(f"{name}: {in_words(each)}" for name, each in value.items())
    return value if isinstance(value, str) else number(value, 6)


def _counters(results: Results) -> Iterator[tuple[str, str]]:
    summary, attributes = results.summary, results.attributes
    if "program" in attributes:
        yield "Program", f"{attributes['program']}, on muwarp {attributes.get('program_version')}"
    yield "Processes", number(attributes.get("process_count"))
    if is_number(seconds := summary.get("wall_seconds")):
        yield "Time on the clock", duration(seconds)
    if is_number(peak := summary.get("peak_rss_bytes")):
        yield "Peak memory of the largest rank", f"{number(peak / 2**20, 3)} MiB"
    for name, words in COUNTERS.items():
        yield words, in_words(summary.get(name, attributes.get(name)))


def side_by_side(runs: Sequence[Run], columns: Sequence[Mapping[str, str]]) -> Html:
    names = dict.fromkeys(name for column in columns for name, value in column.items() if value)
    rows = [(name, *(column.get(name, "") for column in columns)) for name in names]
    return table(["", *(run.label if len(runs) > 1 else "" for run in runs)], rows) if rows else Html()


def details(runs: Sequence[Run]) -> Html:
    flags = [
        {
            name if name.isupper() else f"--{name}": value
            for name, value in sorted(run.results.configuration.items())
        }
        for run in runs
    ]
    differing = [
        {
            name: value
            for name, value in own.items()
            if any(other.get(name, value) != value for other in flags)
        }
        for own in flags
    ]
    tables = {
        "The kernel’s counters": side_by_side(runs, [dict(_counters(run.results)) for run in runs]),
        "Flags that differ": side_by_side(runs, differing),
        "All flags": side_by_side(runs, flags),
    }
    return joined(folded(title, each) for title, each in tables.items() if each)
