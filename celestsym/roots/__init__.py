"""Certified roots of systems of equations."""
