"""Calls of other methodologies: each becomes ordinary declarations, under the name that the call gives."""
