"""The lowered form of an expression, and the arithmetics that run it."""
