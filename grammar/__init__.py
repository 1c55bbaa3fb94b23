"""Source text, the parser, the syntax tree, diagnostics and the formatter."""
