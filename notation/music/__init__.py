"""What every format shares: events, pitch, rhythm and the rules of engraving."""
