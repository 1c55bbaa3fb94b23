"""The passes that turn a flat list of declarations into the graph. `pipeline` lists them in order."""
