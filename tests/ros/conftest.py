"""These tests stand apart since they need more installed: `./dev ros` sees to that."""

import sys

from harness import ROOT

sys.path += [str(ROOT / "build-ros"), str(ROOT / "tests" / "system")]
