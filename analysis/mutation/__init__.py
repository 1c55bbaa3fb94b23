"""Changes a methodology in one place at a time, to find the changes that no example notices."""
