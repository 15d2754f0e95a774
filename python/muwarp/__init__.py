"""Runs muwarp's simulations, and reads their results."""
import importlib
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .cosimulation import Run, System, Variable
    from .errors import Error, InputError, RunError
    from .installation import example
    from .models import Model, Scenario
    from .reading import open_results
    from .results import Results, ResultsError

__all__ = [
    "Error",
    "InputError",
    "Model",
    "Results",
    "ResultsError",
    "Run",
    "RunError",
    "Scenario",
    "System",
    "Variable",
    "__version__",
    "example",
    "open_results",
]

# A module is imported when one of its names is first used, so that muwarp-control needs no NumPy.
_HOMES = {
    **dict.fromkeys(("Run", "System", "Variable"), "cosimulation"),
    **dict.fromkeys(("Error", "InputError", "RunError"), "errors"),
    **dict.fromkeys(("Model", "Scenario"), "models"),
    **dict.fromkeys(("Results", "ResultsError"), "results"),
    "example": "installation",
    "open_results": "reading",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'muwarp' has no attribute '{name}'")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__():
        return sorted({*globals(), *_HOMES})
