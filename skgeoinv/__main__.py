"""`python -m skgeoinv`."""

import sys

from skgeoinv.cli import main

if __name__ == "__main__":
    sys.exit(main())
