"""What turns a straightened page into symbols. Readers are found through entry points."""

from ...support.moved import keep_importable

GROUP = "omrbench.readers"

keep_importable("omrbench", {"scans.readers.counting": "legacy.counting"})
