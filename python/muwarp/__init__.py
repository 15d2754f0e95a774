"""Runs muwarp's simulations, and reads their results."""
import importlib
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .reading import open_results
    from .results import Results, ResultsError

__all__ = ["Results", "ResultsError", "__version__", "open_results"]

# A module is imported when one of its names is first used, so that muwarp-control needs no NumPy.
_HOMES = {"open_results": "reading", "Results": "results", "ResultsError": "results"}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'muwarp' has no attribute '{name}'")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__():
        return sorted({*globals(), *_HOMES})
