"""Run the `attitude` command as `python -m attitude_node.cli`."""

import sys

from attitude_node.cli import main

if __name__ == "__main__":
    sys.exit(main())
