import sys

from verify.cli import script

sys.exit(script())
