"""Passes that turn syntax trees into one typed dependency graph."""
