"""A manuscript's equations, judged."""
