"""The generated blocks of the docs: a module for each page, and in it a function for each block."""
