"""Reads MEI into the same events as MusicXML."""
