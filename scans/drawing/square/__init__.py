"""Makes pages of square notation, with their labels."""
