"""Self-contained pages: the report of a project, and the document of a methodology."""
