"""The network that reads one measure of one staff."""
