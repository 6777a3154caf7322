"""MusicXML to events, and back."""
