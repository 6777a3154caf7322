"""Sets a score beside its scan: where each measure is, and where the two differ."""
