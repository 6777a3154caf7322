"""`chant-collator`: joins `chant` with the reading of the page."""
