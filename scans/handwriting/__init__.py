"""Handwritten music: telling it from print, and reading it in several views."""
