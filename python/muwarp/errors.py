"""What a simulation raises. The message is the one that the program would print."""
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Results


class Error(Exception):
    """The base of InputError and RunError."""


class InputError(Error, ValueError):
    """An option, a file, a name or a value is wrong. A program would exit with status 2."""


class RunError(Error, RuntimeError):
    """An FMU or a model has failed. A program would exit with status 1."""

    #: From `System.simulate` and `Run.finish`: the rows up to the failure.
    results: "Results | None" = None


def from_native(kind: str, message: str) -> Error:
    """The exception for one of the C++ library's, with its calls named as they are in Python."""
    for theirs, ours in (("FmuSystem::", "System."), ("FmuRun::", "Run."), ("FmuSystem:", "the system:")):
        message = message.replace(theirs, ours)
    return InputError(message) if kind == "input" else RunError(message)
