"""The markings of a transcribed piece: what its text means, and the signs that the reader saw beside the notes.

`layout` says where each note stands on its page. By that, `signs` places what the reader saw, and `texts` sorts the
lines of text into kinds, of which `lyrics` are the hardest to place.
"""
