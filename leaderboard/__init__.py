"""The board: its result files, its tables and its static site."""
