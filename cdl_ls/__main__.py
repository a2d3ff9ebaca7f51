"""Runs the command line as `python -m cdl_ls`."""

import sys

from cdl_ls.cli.main import main

sys.exit(main())
