"""Works out what a run has to tell beside its numbers."""
