"""Reading and writing files: encodings, the one table reader, safe writing, and the cache."""
