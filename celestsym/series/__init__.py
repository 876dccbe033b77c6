"""Truncated series in one or many variables, with their composition, Newton's method and the Lie transform."""
