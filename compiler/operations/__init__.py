"""The operators, functions and reductions of the language, each with its form for every back end."""
