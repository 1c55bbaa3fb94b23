"""Renderers of graphs and traces."""
