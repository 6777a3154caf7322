"""How one measure of one staff is framed in a crop. Scans and engravings share it."""

import numpy as np
from numpy.typing import NDArray

# A picture: 0 is paper and 255 is ink.
Ink = NDArray[np.uint8]

# Pixels in a staff space: on a page that is being analysed or engraved, and in a crop.
PAGE_SPACE, CROP_SPACE = 12, 8
LOWEST_POSITION, HIGHEST_POSITION = -11, 20
ROWS = HIGHEST_POSITION - LOWEST_POSITION + 1
CROP_HEIGHT = ROWS * CROP_SPACE // 2
# In staff spaces. The right margin shows what follows the barline: the dots of a repeat, and whether a slur goes on.
ABOVE_MIDDLE_LINE = (HIGHEST_POSITION + 0.5 - 4) / 2
LEFT_MARGIN, RIGHT_MARGIN = 0.5, 1.5
