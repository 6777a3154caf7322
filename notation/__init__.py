"""Score files to tokens, the token grammar, alignment and labels."""

from ..support.lazy import lazy_exports
from ..support.moved import keep_importable

__getattr__, __all__ = lazy_exports(
    __name__,
    {
        ".comparing.alignment": ("Alignment", "align"),
        ".tokens.grammar": ("Token", "parse_token"),
        ".tokens.layout": ("Layout", "StaffMeasure", "locate", "parse_tokens"),
        ".score": ("Score", "read_score", "read_scores", "tokenize"),
    },
)

keep_importable(
    __name__,
    {
        "convert": "formats.convert",
        "xmlfile": "formats.xmlfile",
        "mending": "formats.mending",
        "musescore": "formats.musescore",
        "text_formats": "formats.text_formats",
        "verovio_converter": "formats.verovio_converter",
        "reader": "musicxml.reader",
        "musicxml_symbols": "musicxml.symbols",
        "musicxml_writer": "musicxml.writer",
        "grammar": "tokens.grammar",
        "spelling": "tokens.spelling",
        "spellings": "tokens.spellings",
        "layout": "tokens.layout",
        "classes": "tokens.classes",
        "transpose": "tokens.transpose",
        "faults": "tokens.faults",
        "staff_state": "tokens.staff_state",
        "events": "music.events",
        "pitch": "music.pitch",
        "rhythm": "music.rhythm",
        "engraving": "music.engraving",
        "naming": "music.naming",
        "alignment": "comparing.alignment",
        "alignment_kernel": "comparing.alignment_kernel",
        "operations": "comparing.operations",
        "likeness": "comparing.likeness",
        "uncompared": "comparing.uncompared",
    },
)
