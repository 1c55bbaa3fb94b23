"""A new project to fill in, as TOML or as a sheet."""
