"""Systems of FMUs, and their runs. They run within the interpreter, on the code of muwarp-cosim."""
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, RunError
from .installation import explain_missing_library
from .results import Lazy, Results
from .values import column_of, flags_of, text_of

if find_spec(f"{__package__}._native") is None:
    raise ImportError(
        "this copy of muwarp only reads results. To run FMUs, install it with `pip install .`, or configure "
        "the build with -DMUWARP_BUILD_PYTHON=ON"
    )
try:
    from . import _native
except ImportError as unloadable:
    raise ImportError(explain_missing_library(str(unloadable))) from None

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Variable:
    """What an FMU says of a variable, in the words of FMI 3."""

    #: INSTANCE.VARIABLE, or for a single FMU just VARIABLE.
    name: str
    #: Such as "input", "output" or "parameter". An SSP system's own connector is a "connector".
    causality: str
    variability: str
    #: Such as "Float64".
    type: str
    #: Empty if it has none.
    unit: str
    #: The one that has been set, or else the FMU's, or None. An array's is a flat tuple.
    start: Any
    description: str
    #: Empty for a scalar.
    shape: tuple[int, ...]


class Run(_native.Run):
    """A run that stands between two steps. `System.start` makes one.

    >>> with muwarp.System("house").start() as run:
    ...     run.advance(43200)
    ...     run["controller.setpoint"] = 15
    ...     run.advance(64800)
    ...     print(run["room1.temperature"])

    A mistake raises InputError and changes nothing. Once an FMU has failed, every call raises RunError, and
    `results` has the rows up to that time.
    """

    def branch(self) -> "Run":
        """A what-if: a run with the same past and its own future, which writes no files."""
        return Run(self)

    def finish(self) -> Results:
        """Runs to the end, terminates the FMUs, writes the files, and returns the results."""
        try:
            self._finish()
        except RunError as failure:
            failure.results = self.results
            raise
        return self.results

    def close(self) -> None:
        """Ends the run at its present time, terminates the FMUs and writes the files. `results` stays."""
        self._stop()

    @property
    def results(self) -> Results:
        """A copy of the rows so far. The latest row and the summary come when the run has ended."""
        clones = self._clones()
        original = self._results_of(0)
        original.summary = json.loads(self._summary())
        if len(clones) > 1:
            original.clones = {
                number: self._results_of(number, name=name, parent=parent, branched_at=time)
                for number, (name, parent, time) in enumerate(clones)
            }
        return original

    def _results_of(self, clone: int, **attributes: object) -> Results:
        seconds, ticks, digits, signals = self._rows(clone)
        time = np.frombuffer(seconds, "f8")
        return Results(
            time=time,
            ticks=np.frombuffer(ticks, "i8"),
            signals={parts[0]: column_of(parts, len(time)) for parts in signals},
            units={parts[0]: parts[3] for parts in signals if parts[3]},
            attributes={"program": "muwarp-cosim", "time_digits": digits, **attributes},
        )

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """Closes the run. After an exception its files say that it is incomplete."""
        self._stop() if kind is None else self._abandon()


class System:
    """An FMU or a system of them, which can be run any number of times.

    `path` is an .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one. Without it
    the system is empty, for `add` and `connect`. A variable is named INSTANCE.VARIABLE, or for a single FMU
    just VARIABLE. A call that cannot be right raises InputError, and changes nothing.
    """

    def __init__(self, path: FilePath | None = None) -> None:
        self._native = _native.System() if path is None else _native.System(os.fsencode(path))

    def add(self, instance: str, fmu: FilePath, step: float | None = None) -> None:
        """Adds an instance of an FMU. Without a step it takes the system's, or else the FMU's own."""
        self._native.add(instance, os.fsencode(fmu), "0" if step is None else f"{step:.12g}")

    def connect(self, output: str, input: str) -> None:
        """Connects two variables, whose units must agree."""
        self._native.connect(output, input)

    def set(self, name: str, value: object) -> None:
        """Gives a variable a start value for all later runs. `system[name] = value` does the same."""
        self._native.set(name, text_of(value))

    def __setitem__(self, name: str, value: object) -> None:
        self.set(name, value)

    def feed(self, name: str, times: ArrayLike, values: ArrayLike) -> None:
        """Gives an input or a tunable parameter a signal, with a value or an array for each time.

        Continuous reals are interpolated, and all else is held. A time that stands twice is a jump.
        """
        _feed(self._native, name, times, values)

    def record(self, *patterns: str) -> None:
        """Records the variables that match, with * and ? as wildcards, in place of every output."""
        for pattern in patterns:
            self._native.record(pattern)

    @property
    def variables(self) -> Mapping[str, Variable]:
        """Every variable by name, with its unit, causality and start value."""
        found = {}
        for name, causality, variability, kind, unit, texts, description, shape in self._native.variables():
            elements = tuple(_start_value(text, kind) for text in texts)
            start = (elements or None) if shape else next(iter(elements), None)
            found[name] = Variable(name, causality, variability, kind, unit, start, description, tuple(shape))
        return Lazy("variable", found, found.__getitem__)

    def describe(self) -> str:
        """Instances, variables, connections and algebraic loops, as `muwarp-cosim --describe` prints them."""
        return self._native.describe()

    def simulate(self, **options: Any) -> Results:
        """Runs from the start to the end, and returns what was recorded.

        >>> system.simulate(end=10, step=0.01, set={"gain": 2}, input={"u": (times, values)})

        The options are the flags of muwarp-cosim, with underscores: True is a switch, and a list or a
        mapping repeats the flag. `input` takes CSV files, or signals: {name: (times, values)}, or a mapping,
        structured array or DataFrame with a column or an index of times.

        Raises InputError for a mistake, and RunError if an FMU fails.
        """
        return self._plan(options).finish()

    def start(self, **options: Any) -> Run:
        """Initialises the FMUs, and returns a Run that stands at the start. It takes the same options."""
        run = self._plan(options)
        run.advance(run.time)
        return run

    def _plan(self, options: dict[str, Any]) -> Run:
        system = self._native
        if not isinstance(options.get("input"), (str, os.PathLike, list, tuple, type(None))):
            system = system.copy()
            for name, times, values in _signals_in(options.pop("input")):
                _feed(system, name, times, values)
        return Run(system, [os.fsencode(word) for word in flags_of(options)])


def _start_value(text: str, kind: str) -> Any:
    """What an FMU spells wrongly, and an enumeration's item, stay text."""
    try:
        if kind == "Boolean":
            return text.strip().lower() in ("true", "1")
        if kind == "Binary":
            return bytes.fromhex(text)
        return text if kind == "String" else float(text) if kind.startswith("Float") else int(text)
    except ValueError:
        return text


def _signals_in(table: Any) -> Iterator[tuple[str, ArrayLike, ArrayLike]]:
    names = table.dtype.names if isinstance(table, np.ndarray) else table if hasattr(table, "keys") else None
    if names is None or getattr(table, "ndim", None) == 1 and not isinstance(table, np.ndarray):
        raise InputError("input: it takes files, {name: (times, values)}, or a table with a column 'time'")
    clock = next((name for name in names if str(name).lower() == "time"), None)
    times = getattr(table, "index", None) if clock is None else table[clock]
    for name in names:
        if name == clock:
            continue
        if times is None and not (isinstance(table[name], (tuple, list)) and len(table[name]) == 2):
            raise InputError(f"input: '{name}' has no times; give (times, values), or a column 'time'")
        own_times, values = table[name] if times is None else (times, table[name])
        yield str(name), own_times, values


def _feed(system: _native.System, name: str, times: ArrayLike, values: ArrayLike) -> None:
    where = f"the signal for '{name}'"
    try:
        clock, rows = np.asarray(times), np.asarray(values, "f8")
        if clock.dtype.kind == "M":
            raise TypeError("its times are dates; subtract the first")
        seconds = clock / np.timedelta64(1, "s") if clock.dtype.kind == "m" else clock.astype("f8")
    except (TypeError, ValueError) as error:
        raise InputError(f"{where}: {error}") from None
    if seconds.ndim != 1 or rows.shape[:1] != seconds.shape:
        raise InputError(f"{where}: the times have the shape {seconds.shape}, but the values {rows.shape}")
    system.feed(name, seconds.flatten(), rows.flatten())
