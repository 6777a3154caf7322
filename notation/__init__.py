"""Score files to tokens, the token grammar, alignment and labels."""

from ..support.lazy import lazy_exports

__getattr__, __all__ = lazy_exports(
    __name__,
    {
        ".alignment": ("Alignment", "align"),
        ".grammar": ("Token", "parse_token"),
        ".layout": ("Layout", "StaffMeasure", "locate", "parse_tokens"),
        ".score": ("Score", "read_score", "read_scores", "tokenize"),
    },
)
