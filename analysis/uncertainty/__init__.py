"""How uncertain a result is, found by drawing its uncertain inputs many times."""
