"""Where the table is in a file: its sheet, its header, and the columns that are wanted."""
