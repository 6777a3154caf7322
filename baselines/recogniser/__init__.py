"""Trains the recogniser of scanned pages, and measures it."""
