"""The kinds of model and their equilibria: a thin front to the engines."""
