"""Opens a file of any supported format as an XML tree."""
