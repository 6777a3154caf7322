"""Engraves music from real writers' symbols."""
