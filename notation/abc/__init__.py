"""Reads ABC notation as its standard, version 2.1, has it, and writes that as MEI. It repairs nothing."""
