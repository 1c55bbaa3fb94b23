"""Figures from someone's report, compared with the recomputation."""
