"""``python -m icacore``, the same as the ``icacore`` command."""

import sys

from icacore.cli import main

if __name__ == "__main__":
    sys.exit(main())
