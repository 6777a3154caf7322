"""omrbench: a dataset and benchmark for finding and correcting errors in optical music recognition output."""

import os
from typing import TYPE_CHECKING

# In a checkout, this folder hides the installed package, and the layers lie beside it.
if not os.path.isdir(os.path.join(__path__[0], "support")):
    __path__.append(os.path.dirname(__path__[0]))

from omrbench.support.lazy import lazy_exports
from omrbench.support.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from omrbench.benchmark.correctors import load_corrector as load_corrector
    from omrbench.benchmark.detectors import load_detector as load_detector
    from omrbench.benchmark.harness import evaluate as evaluate
    from omrbench.builders.engraved import engraved_measures as engraved_measures
    from omrbench.builders.folder import build as build
    from omrbench.builders.generators import corrupt as corrupt
    from omrbench.builders.generators.fitting import fit_error_model as fit_error_model
    from omrbench.builders.generators.model import ErrorModel as ErrorModel
    from omrbench.builders.handwritten import handwritten_staves as handwritten_staves
    from omrbench.builders.loading import load_dataset as load_dataset
    from omrbench.builders.measures import load_measures as load_measures
    from omrbench.builders.misreading.corpus import misread_scores as misread_scores
    from omrbench.builders.misreading.generator import misread as misread
    from omrbench.builders.torch_dataset import SyntheticErrors as SyntheticErrors
    from omrbench.leaderboard.comparing import compare as compare
    from omrbench.notation.comparing.alignment import align as align
    from omrbench.notation.score import read_score as read_score
    from omrbench.notation.score import read_scores as read_scores
    from omrbench.notation.score import tokenize as tokenize
    from omrbench.notation.tokens.grammar import parse_token as parse_token
    from omrbench.notation.tokens.layout import parse_tokens as parse_tokens
    from omrbench.review.checking import check as check
    from omrbench.review.diffing import diff as diff
    from omrbench.review.fixing.files import fix as fix
    from omrbench.review.transcribing.files import transcribe as transcribe
    from omrbench.scans.drawing.engraver.dataset import EngravedMeasures as EngravedMeasures
    from omrbench.scans.drawing.square.page import synthesise_page as synthesise_page
    from omrbench.scans.reading import read_scan as read_scan
    from omrbench.scans.scan import Scan as Scan
    from omrbench.support.errors import OmrbenchError as OmrbenchError
else:
    __getattr__, __all__ = lazy_exports(
        __name__,
        {
            ".benchmark.correctors": ("load_corrector",),
            ".benchmark.detectors": ("load_detector",),
            ".benchmark.harness": ("evaluate",),
            ".builders.engraved": ("engraved_measures",),
            ".builders.folder": ("build",),
            ".builders.generators": ("corrupt",),
            ".builders.generators.fitting": ("fit_error_model",),
            ".builders.generators.model": ("ErrorModel",),
            ".builders.handwritten": ("handwritten_staves",),
            ".builders.loading": ("load_dataset",),
            ".builders.measures": ("load_measures",),
            ".builders.misreading.corpus": ("misread_scores",),
            ".builders.misreading.generator": ("misread",),
            ".builders.torch_dataset": ("SyntheticErrors",),
            ".leaderboard.comparing": ("compare",),
            ".notation.comparing.alignment": ("align",),
            ".notation.tokens.grammar": ("parse_token",),
            ".notation.tokens.layout": ("parse_tokens",),
            ".notation.score": ("read_score", "read_scores", "tokenize"),
            ".review.checking": ("check",),
            ".review.diffing": ("diff",),
            ".review.fixing.files": ("fix",),
            ".review.transcribing.files": ("transcribe",),
            ".scans.drawing.engraver.dataset": ("EngravedMeasures",),
            ".scans.reading": ("read_scan",),
            ".scans.scan": ("Scan",),
            ".scans.drawing.square.page": ("synthesise_page",),
            ".support.errors": ("OmrbenchError",),
        },
    )
