"""Turns a PDF or a text file into lines of text, each with its place on the page."""
