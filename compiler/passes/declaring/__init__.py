"""Passes that make a node for each declaration."""
