"""Holds an encoding against its source document."""
