"""A sweep, and the file that describes it."""
import codecs
import itertools
import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .errors import BadInput, suggestion
from .formula import Formula, spelt

KEYS: dict[str, tuple[type, str]] = {
    "title": (str, "a text"),
    "command": (str, "a text"),
    "prepare": (str, "a text"),
    "repeats": (int, "a whole number"),
    "same_result": (bool, "true or false"),
    "parameters": (dict, "a table"),
    "figures": (dict, "a table"),
    "curves": (list, "a list"),
}
RESERVED = ("base", "cores", "examples", "repeat", "run", "scratch", "seconds")
MOST_POINTS = 100_000


class Choice(NamedTuple):
    label: str
    value: float | str

    def is_number(self) -> bool:
        """And has no label of its own."""
        return not isinstance(self.value, str) and self.label == spelt(self.value)


Point = tuple[Choice, ...]


@dataclass
class Sweep:
    path: Path
    title: str
    command: str
    prepare: str
    repeats: int
    same_result: bool
    parameters: dict[str, list[Choice]]
    figures: dict[str, Formula]
    curves: list[list[str]]

    def rows(self) -> list[Point]:
        """Each combination of all parameters but the last."""
        return list(itertools.product(*list(self.parameters.values())[:-1]))

    def columns(self) -> list[Choice]:
        return list(self.parameters.values())[-1]


def decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise BadInput(f"line {line} is not UTF-8; save the file as UTF-8") from error


def choices_of(name: str, given: Any, cores: int) -> list[Choice]:
    if name in RESERVED or not name.isidentifier():
        raise BadInput(
            f"a parameter cannot be named '{name}'; use letters, digits and _, "
            f"and none of {', '.join(RESERVED)}"
        )
    if given == "cores":
        given = sorted({1 << power for power in range(cores.bit_length())} | {cores})
    if not isinstance(given, (list, dict)) or not given:
        raise BadInput(f"the parameter '{name}' must be a list, a table or \"cores\", and not empty")
    for value in given.values() if isinstance(given, dict) else given:
        if type(value) not in (int, float, str):
            raise BadInput(f"the parameter '{name}' has the value {value!r}, which is no number or text")
    pairs = given.items() if isinstance(given, dict) else [(spelt(value), value) for value in given]
    choices = [Choice(*pair) for pair in pairs]
    if len({choice.label for choice in choices}) < len(choices):
        raise BadInput(f"the parameter '{name}' has a value twice")
    return choices


def check_keys(file: dict[str, Any]) -> None:
    for key, value in file.items():
        if key not in KEYS:
            raise BadInput(f"there is no key '{key}'{suggestion(key, KEYS)}")
        if type(value) is not KEYS[key][0]:
            raise BadInput(f"'{key}' must be {KEYS[key][1]}")
    for key in ("command", "parameters"):
        if not file.get(key):
            raise BadInput(f"'{key}' is missing or empty")
    if file.get("repeats", 1) < 1:
        raise BadInput("'repeats' must be at least 1")
    for name, formula in file.get("figures", {}).items():
        if not isinstance(formula, str):
            raise BadInput(f"the figure '{name}' must be a formula in quotes")


def read_sweep(path: Path, cores: int) -> Sweep:
    try:
        file = tomllib.loads(re.sub("\r\n?", "\n", decoded(path.read_bytes())))
    except OSError as error:
        raise BadInput(f"cannot read it: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise BadInput(f"it is not TOML: {error}") from error
    check_keys(file)
    parameters = {name: choices_of(name, given, cores) for name, given in file["parameters"].items()}
    if math.prod(map(len, parameters.values())) > MOST_POINTS:
        raise BadInput(f"the parameters have more than {MOST_POINTS:,} combinations")
    figures = file.get("figures") or {"Seconds": "seconds"}
    for pair in file.get("curves", []):
        if not isinstance(pair, list) or len(pair) != 2 or any(str(name) not in figures for name in pair):
            raise BadInput(f'the curve {pair!r} must be the names of two figures, as in ["X", "Y"]')
    return Sweep(
        path,
        title=file.get("title", path.stem),
        command=file["command"],
        prepare=file.get("prepare", ""),
        repeats=file.get("repeats", 3),
        same_result=file.get("same_result", False),
        parameters=parameters,
        figures={name: Formula(formula) for name, formula in figures.items()},
        curves=[[str(name) for name in pair] for pair in file.get("curves", [])],
    )
