"""The detectors that need no trained network."""
