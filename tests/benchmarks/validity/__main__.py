import sys
import warnings

from .. import harness
from . import PARTS, main

warnings.simplefilter("ignore")
main(sys.argv[1:] or PARTS)
sys.exit(f"Missed: {', '.join(harness.misses)}" if harness.misses else 0)
