"""From data files to typed, exact records, or to a refusal that names the cell."""
