"""`fix` as it was when changes went through tokens."""
