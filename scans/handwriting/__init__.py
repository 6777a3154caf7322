"""Handwritten music: telling it from print, and engraving it from real writers' symbols."""
