"""The parser, the syntax tree and the formatter."""
