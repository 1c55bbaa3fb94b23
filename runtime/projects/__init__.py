"""Binding a project to its methodology: one scenario for each period."""
