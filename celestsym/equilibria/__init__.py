"""Equilibria of a `System`: in symbols, in series and certified, with their search, continuation and names."""
