"""Exact algebra: numbers, names, derivatives, radicals, and the bridges to SymEngine and FLINT."""
