import sys

from quantal_ui.cli import main

sys.exit(main())
