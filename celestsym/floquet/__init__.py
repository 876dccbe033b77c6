"""Linear systems with periodic coefficients: monodromy matrices and their zones of instability."""
