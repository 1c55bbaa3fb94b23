"""Passes that find what each name means, and put the nodes in order."""
