"""An expression as a list of operations (a `Program`), and the kinds of number in which it can be run."""
