"""A project as it is written, in TOML or on a sheet, before it meets its methodology."""
