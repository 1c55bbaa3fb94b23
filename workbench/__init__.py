"""The workbench: a local page on which an audit is done from start to finding."""
