"""Rebuilds the configs named (default: all) and pins their digests. Raise DATASET_VERSION if one changes."""

import sys

from omrbench.builders.configs import CONFIGS
from omrbench.builders.pinning import pin

pin(sys.argv[1:] or list(CONFIGS))
