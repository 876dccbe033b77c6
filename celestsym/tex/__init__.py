"""LaTeX out and in."""
