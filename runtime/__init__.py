"""Project files, evaluation and the trace."""
