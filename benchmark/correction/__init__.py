"""The correction track: scores what returns tokens or files, by its tokens and by how it sounds."""
