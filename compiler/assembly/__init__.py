"""Gathers a methodology's files into one flat list of declarations, with its revisions applied."""
