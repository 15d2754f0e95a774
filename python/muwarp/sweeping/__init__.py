"""Sweeps parameters with repeats: the command scripts/experiments."""
