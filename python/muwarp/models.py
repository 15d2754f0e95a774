"""Compiled models and scenarios. Each run is a child process, so whatever it does leaves the caller alone."""
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .errors import InputError, RunError
from .installation import explain_missing_library, program
from .reading import open_results
from .results import Results
from .values import flags_of

FilePath = str | os.PathLike[str]

#: With one of these a program would take itself for a rank of the job that has started the interpreter.
_LAUNCHER_VARIABLES = re.compile(r"OMPI_COMM_WORLD_|PMIX?_")
_PROGRESS_LINE = re.compile(r"^time [\d.e+-]+(?: of \S+ \(\d+%\))?(?:, .* rolled back)?\n", re.MULTILINE)
_BAD_INPUT = 2
_SECONDS_TO_STOP = 5


class Model:
    """A compiled model: any program that is built on muwarp::Program.

    >>> study = muwarp.Model("build/examples/queueing").simulate(end=1000, replications=10)

    `arguments` come before the flags of each run. A `launcher`, such as ["mpirun", "-np", "4"], comes
    before the program.
    """

    def __init__(self, path: FilePath, *arguments: FilePath, launcher: Sequence[str] = ()) -> None:
        if not Path(path).is_file() or not os.access(path, os.X_OK):
            raise InputError(f"{os.fspath(path)}: it is not a program")
        self._name = Path(path).name
        self._command = [*launcher, os.path.abspath(path), *(os.fspath(each) for each in arguments)]

    def simulate(self, **options: Any) -> Results:
        """Runs it, and returns its series, signals, statistics and summary.

        The options are its flags, with underscores: True is a switch, and a list or a mapping repeats the
        flag. With `output=False` only the statistics and the summary are kept, which is faster. What the
        program has printed is in `attributes["printed"]`.

        Raises InputError for a mistake, and RunError if the run fails.
        """
        with tempfile.TemporaryDirectory(prefix="muwarp-") as folder:
            for flag, name in (("summary", "summary.json"), ("output", "results.h5")):
                if options.get(flag) is None:
                    options[flag] = Path(folder, name)
            printed = self._run(list(flags_of(options)))
            if not os.path.isfile(options["summary"]):
                raise RunError(f"{self._name} has run nothing. It printed:\n{printed}")
            results = open_results(options["summary"])
            if options["output"]:
                results = open_results(options["output"], summary=results.summary).load()
        results.attributes["printed"] = printed
        return results

    def help(self) -> str:
        """Its flags, as --help lists them."""
        return self._run(["--help"])

    def _run(self, flags: list[str]) -> str:
        environment = {
            name: value for name, value in os.environ.items() if not _LAUNCHER_VARIABLES.match(name)
        }
        streams: dict[str, Any] = dict(
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )
        try:
            child = subprocess.Popen([*self._command, *flags], env=environment, **streams)
        except (OSError, ValueError) as error:
            raise InputError(f"{self._command[0]}: it cannot be started: {error}") from None
        with child:
            try:
                printed, said = (text.decode(errors="replace") for text in child.communicate())
            except BaseException:
                _stop(child)
                raise
        said = _PROGRESS_LINE.sub("", said)
        if child.returncode == 0:
            sys.stderr.write(said)
            return str(printed)
        warnings, _, message = f"\n{said}".rpartition(f"\n{self._name}: ")
        sys.stderr.write(f"{warnings}\n".lstrip("\n"))
        if child.returncode == _BAD_INPUT:
            raise InputError(message.strip())
        ending = f"signal {-child.returncode}" if child.returncode < 0 else f"status {child.returncode}"
        raise RunError(explain_missing_library(message.strip()) or f"{self._name} has ended with {ending}")


class Scenario(Model):
    """A scenario of components, which muwarp-run assembles: a .toml file, or a folder with a scenario.toml.

    >>> muwarp.Scenario("epidemic").simulate(set={"towns.contact_rate": 0.3}, replications=10)
    """

    def __init__(self, path: FilePath, *, launcher: Sequence[str] = ()) -> None:
        if not os.path.exists(path):
            raise InputError(f"{os.fspath(path)}: cannot read it: No such file or directory")
        super().__init__(program("muwarp-run"), os.path.abspath(path), launcher=launcher)

    def simulate(self, **options: Any) -> Results:
        """As `Model.simulate`. `set` maps GROUP.PARAMETER or GROUP.count to its value for this run."""
        if isinstance(given := options.get("set"), Mapping):
            options["set"] = {name: _setting_of(value) for name, value in given.items()}
        return super().simulate(**options)

    def describe(self) -> str:
        """Its components' parameters, ports and statistics, and its connections."""
        return self._run(["--describe"])


def _setting_of(value: Any) -> object:
    """A list is written as in the file."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return json.dumps(value, ensure_ascii=False) if isinstance(value, (list, tuple)) else value


def _stop(child: "subprocess.Popen[bytes]") -> None:
    """Gives it the time to write its checkpoint. Ctrl-C at a terminal has reached it already."""
    child.send_signal(signal.SIGTERM)
    try:
        child.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        child.kill()
        child.wait()
