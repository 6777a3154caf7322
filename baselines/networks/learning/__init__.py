"""How those networks are trained, and on what."""
