"""One module for each screen. A GET changes nothing, and a POST makes one change and redirects."""
