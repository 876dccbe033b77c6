"""Code generation: the only package that writes C."""
