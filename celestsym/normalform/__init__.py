"""Birkhoff normal forms: one algorithm, over exact coefficients, balls or doubles."""
