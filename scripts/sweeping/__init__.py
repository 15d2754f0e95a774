"""The parts of scripts/experiments."""
