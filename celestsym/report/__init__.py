"""Derivations, and the reports, LaTeX and tables that are made from them."""
