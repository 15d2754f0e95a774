"""Runs muwarp's simulations, and reads their results."""
from .version import __version__

__all__ = ["__version__"]
