"""`python -m celestsym`."""

from celestsym.cli import main

main()
