"""`python -m pafimocs_ros` is the `pafimocs` command."""

import sys

from pafimocs_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
