"""Whether two definitions mean the same: a proof that they do, or an example where they differ."""
