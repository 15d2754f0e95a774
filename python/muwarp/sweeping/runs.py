"""Runs a sweep's commands in turns, and works out its figures."""
import contextlib
import json
import os
import shlex
import signal
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .errors import BadInput, RunFailed
from .formula import fill
from .sweep import Choice, Point, Sweep


@dataclass
class Run:
    point: Point
    repeat: int
    command: str
    measured: dict[str, float | str]
    figures: dict[str, float | None] = field(default_factory=dict)


def flattened(summary: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float | str]]:
    for name, value in summary.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, " ".join(map(str, value)) if isinstance(value, list) else value


def quoted(path: Path) -> str:
    return shlex.quote(str(path)).replace("{", "{{").replace("}", "}}")


class Runner:
    def __init__(self, sweep: Sweep, build: Path, scratch: Path, cores: int) -> None:
        self.sweep = sweep
        self.summary = scratch / "summary.json"
        self.given: dict[str, float | str] = {
            "cores": cores,
            "examples": quoted(build / "examples"),
            "scratch": quoted(scratch),
        }
        self.environment = {
            **os.environ,
            "PATH": os.pathsep.join([str(build / "bin"), str(build / "examples"), *os.get_exec_path()]),
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        }
        self.prepared: tuple[str, ...] = ()

    def values(self, point: Point, repeat: int) -> dict[str, float | str]:
        chosen = {name: choice.value for name, choice in zip(self.sweep.parameters, point)}
        return {**self.given, **chosen, "repeat": repeat}

    def words(self, template: str, point: Point, repeat: int) -> tuple[str, ...]:
        text = fill(template, self.values(point, repeat))
        try:
            return tuple(shlex.split(text))
        except ValueError as error:
            raise BadInput(f"the command '{text}': {error}") from error

    def check(self) -> None:
        """Finds a bad command before any runs."""
        for point in ((*row, column) for row in self.sweep.rows() for column in self.sweep.columns()):
            self.words(self.sweep.prepare, point, 1)
            if not self.words(self.sweep.command, point, 1):
                raise BadInput("the command is empty")

    def call(self, words: tuple[str, ...]) -> float:
        """Returns the seconds that it took."""
        start = time.perf_counter()
        try:
            process = subprocess.Popen(
                words,
                cwd=self.sweep.path.parent,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise BadInput(f"cannot run '{words[0]}': {error}") from error
        try:
            said = process.communicate()[1].decode(errors="replace").strip()[-2000:]
        except KeyboardInterrupt:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)  # with what a wrapper has started
            process.communicate()
            raise
        if process.returncode != 0:
            raise RunFailed(f"'{shlex.join(words)}' ended with status {process.returncode}:\n{said}")
        return time.perf_counter() - start

    def measure(self, point: Point, repeat: int) -> Run:
        if (preparation := self.words(self.sweep.prepare, point, repeat)) not in ((), self.prepared):
            self.call(preparation)
            self.prepared = preparation
        words = self.words(self.sweep.command, point, repeat)
        self.summary.unlink(missing_ok=True)
        seconds = self.call((*words, "--summary", str(self.summary)))
        try:
            summary = dict(flattened(json.loads(self.summary.read_bytes())))
        except (OSError, ValueError, AttributeError) as error:
            raise RunFailed(f"'{shlex.join(words)}' wrote no JSON object to the file of --summary") from error
        return Run(point, repeat, shlex.join(words), {**summary, "seconds": seconds})

    def compare(self, row: list[Run], is_first: bool) -> None:
        """Gives figures to runs that took turns. The first of them is the base."""
        digests = {run.measured["digest"]: run.command for run in row if "digest" in run.measured}
        if self.sweep.same_result and len(digests) > 1:
            raise RunFailed("the digests differ:" + "".join(f"\n  {d}  {by}" for d, by in digests.items()))
        own = [
            {**run.measured, **dict(flattened(run.measured, "run.")), **self.values(run.point, run.repeat)}
            for run in row
        ]
        known = [{**values, **{f"base.{name}": value for name, value in own[0].items()}} for values in own]
        for name, formula in self.sweep.figures.items():
            if is_first:
                formula.require_numbers({key: value for values in known for key, value in values.items()})
            for run, values in zip(row, known):
                run.figures[name] = formula.value(values)

    def __iter__(self) -> Iterator[Run]:
        """A run gets its figures once its row is complete."""
        columns = self.sweep.columns()
        for repeat in range(1, self.sweep.repeats + 1):
            for number, row in enumerate(self.sweep.rows()):
                runs: dict[Choice, Run] = {}
                # The first run after another load is often slower, so the columns take turns at being first.
                first = (repeat - 1) % len(columns)
                for column in columns[first:] + columns[:first]:
                    runs[column] = self.measure((*row, column), repeat)
                    yield runs[column]
                self.compare([runs[column] for column in columns], is_first=repeat == 1 and number == 0)
