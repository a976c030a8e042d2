import sys

from velmix.cli import main

sys.exit(main())
