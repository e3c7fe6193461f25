"""`python -m sunsplit`."""

import sys

from .cli import main

sys.exit(main())
