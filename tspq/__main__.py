"""`python -m tspq` is the `tspq` command."""

from tspq.cli import main

main()
