"""The record: an archive from which a run can be replayed."""
