"""The parts of muwarp-report."""
