"""`python -m attitude_node.cli`, which is the `attitude` command."""

import sys

from attitude_node.cli import main

if __name__ == "__main__":
    sys.exit(main())
