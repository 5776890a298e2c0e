"""Lets ``python -m polycount`` run the command line."""

import sys

from polycount.cli import main

if __name__ == "__main__":
    sys.exit(main())
