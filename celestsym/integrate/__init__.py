"""Numerical integration: the Taylor method in doubles and in many digits, and SciPy's methods."""
