"""An engine, and a table's records loaded into it."""
