"""How often `omrbench compare` calls two equally good detectors different at the 5% level."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from simulation import rejection_rate

for pieces in (3, 6, 17):
    print(f"{pieces} pieces: {rejection_rate(pieces, 500):.1%} of 500 trials")
