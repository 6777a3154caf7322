"""What turns a straightened page into symbols. Readers are found through entry points."""

GROUP = "omrbench.readers"
