"""A project as a sheet, with a row for each value."""
