"""One project run once for each row of a table of scenarios."""
