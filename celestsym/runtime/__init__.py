"""Compiling, caching, loading and calling kernels. Nothing here imports SymPy."""
