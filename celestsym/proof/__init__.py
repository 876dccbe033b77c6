"""Verdicts: proved, agrees, refuted or undecided."""
