"""Questions asked of a graph or a trace: differences, claims, coverage and sensitivity."""
