"""`python -m fracdash`."""

import sys

from fracdash.cli import main

sys.exit(main())
