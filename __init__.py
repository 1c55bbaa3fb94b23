"""Alinea compiles carbon-crediting methodologies."""
