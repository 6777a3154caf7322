"""How the first two collators were set beside a page, and their words."""
