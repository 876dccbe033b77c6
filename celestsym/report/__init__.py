"""Derivations and their output."""
