"""Ties a methodology to its source document: outlines it, checks the encoding against it, and quotes it."""
