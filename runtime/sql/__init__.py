"""From a methodology's expressions to SQL. It knows nothing of files or engines."""
