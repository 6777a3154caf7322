"""Handwritten pages beside printed ones, from a PNG to tokens. It needs extras/handwriting installed."""

from omrbench.builders.sources import muscima

from measuring import beside_print

graphs = muscima.files_of([each for each in muscima.copies() if each.split == "validation"])
beside_print("a handwritten page", list(map(muscima.page_file, graphs)), "handwriting", 2)
