"""A user's score with its suspect symbols marked."""
