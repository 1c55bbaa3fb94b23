"""Field data: reading tables, and computing over their rows."""
