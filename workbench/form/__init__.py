"""The form that is made from a methodology, and what its answers write into a project."""
