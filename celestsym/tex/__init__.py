"""Writing expressions as LaTeX, and reading LaTeX formulas and manuscripts."""
