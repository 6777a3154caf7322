"""Full-size pages of square notation beside printed ones, from a picture to tokens."""

from omrbench.builders.chant.photographs import chant_photographs
from omrbench.builders.sources.salzinnes_layers import leaves, page_file

from measuring import beside_print

beside_print("a Salzinnes page", [page_file(each.layers()) for each in leaves("validation")], "square", 5)
beside_print("a Cambrai spread", [each.path for each in chant_photographs("cambrai")[:2]], "square", 5)
