"""Exact evaluation of a project."""
