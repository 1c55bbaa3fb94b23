"""Runs the plans for tables and batches on Spark. Imported only for `--engine spark`."""
