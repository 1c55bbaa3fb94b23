"""Finds the passages of a document in its lines."""
