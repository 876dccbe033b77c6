"""Compile, cache, load and call. Nothing here imports SymPy."""
