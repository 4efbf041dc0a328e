"""`python -m pgfairloc`."""

from pgfairloc.cli import main

main()
