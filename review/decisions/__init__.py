"""What a person decided at the desk: the `record` in a file beside the score, and which of it still is `standing`."""
