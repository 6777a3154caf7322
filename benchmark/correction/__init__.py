"""The correction track: scores what returns tokens, where the rest of the benchmark scores what ranks them."""
