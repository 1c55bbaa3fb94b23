"""What a cell means: a number, a date, an answer, or the label of a total."""
