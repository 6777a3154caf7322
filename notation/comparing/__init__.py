"""Two versions of a piece side by side: their alignment and its labels."""
