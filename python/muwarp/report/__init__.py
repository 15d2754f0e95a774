"""Makes an HTML page of results: the command muwarp-report."""
