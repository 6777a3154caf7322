"""The page's evidence on each token, as columns for the network. Trained weights depend on their order."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...baselines.features.view import Groups, moving_mean, numbered
from ...baselines.networks.neural import NetworkDetector
from ...notation.tokens.grammar import Token, parse_token
from ..collation.comparison import Comparison, Seen

_CLASSES = ("note", "grace", "rest", "accidental", "dot", "tie", "slur", "staccato", "stack", "barline", "tuplet")
_DIFFERENCES = ("kind", "value", "position", "by a step", "stem", "beam")


def _class_of(token: Token) -> int:
    return _CLASSES.index(token.symbol_class) if token.symbol_class in _CLASSES else len(_CLASSES)


def _log_odds(probability: float) -> float:
    return float(np.log((probability + 1e-3) / (1.001 - min(probability, 1.0)))) / 4


def _sureness(token: str) -> float:
    return _log_odds(token.symbol.probability) if isinstance(token, Seen) else 0.5


def _differences(ours: Token, theirs: Token) -> list[bool]:
    if ours.kind != theirs.kind:
        return [True, *[False] * (len(_DIFFERENCES) - 1)]
    steps = abs((ours.position or 0) - (theirs.position or 0))
    return [
        False,
        ours.value != theirs.value,
        steps > 0,
        steps == 1,
        ours.stem != theirs.stem,
        ours.beam != theirs.beam,
    ]


def _suspicion(proofreader: NetworkDetector, tokens: Sequence[str]) -> NDArray[np.float64]:
    """A quarter of the logit."""
    scores = np.clip(proofreader.predict(list(map(str, tokens))), 1e-6, 1 - 1e-6)
    return np.asarray(np.clip(np.log(scores / (1 - scores)), -8, 8) / 4)


def _proofread_page(
    comparison: Comparison, differs: NDArray[np.float64], proofreader: NetworkDetector
) -> list[NDArray[np.float64]]:
    """A reading that makes poor music is likely to be the recogniser's mistake."""
    # The last entry stands for no partner.
    suspicion, in_measure = np.append(_suspicion(proofreader, comparison.page), 0), np.zeros(len(comparison.page) + 1)
    for each in comparison.page_layout.measures:
        in_measure[each.start : each.stop] = suspicion[each.start : each.stop].mean()
    of_missing, around = np.zeros((2, len(differs)))
    for at, lacking in comparison.missing.items():
        of_missing[at] = max(suspicion[lacking], default=0)
    for each in comparison.layout.measures:
        partners = comparison.partner[each.start : each.stop]
        around[each.start : each.stop] = in_measure[partners].sum() / max(1, (partners >= 0).sum())
    return [suspicion[comparison.partner], suspicion[comparison.partner] * differs, of_missing, around]


def _habits(
    comparison: Comparison, differs: NDArray[np.float64], is_wrong: NDArray[np.float64]
) -> list[NDArray[np.float64]]:
    """How often this kind of symbol differs, and in just this way. An edition may print it in an unfamiliar form."""
    ours, theirs = (
        [(each.kind, each.value, each.grace) for each in layout.tokens]
        for layout in (comparison.layout, comparison.page_layout)
    )
    alike = Groups(numbered(ours))
    ways = {
        at: (
            (ours[at], theirs[partner] if partner >= 0 else None) if differs[at] else None,
            *(theirs[each] for each in comparison.missing.get(at, ())),
        )
        for at in np.flatnonzero(is_wrong).tolist()
        for partner in [comparison.partner[at]]
    }
    counts, recurrence = Counter(ways.values()), np.zeros(len(ours))
    recurrence[list(ways)] = np.log([counts[each] for each in ways.values()]) / 3
    return [2 * alike.total(differs) / (alike.total(comparison.compared) + 2), recurrence]


def evidence(comparison: Comparison, proofreader: NetworkDetector) -> NDArray[np.float32]:
    """Column 0 is the token-only detector's logit, and column 1 whether the token was compared with the page."""
    tokens, page, count = comparison.layout.tokens, comparison.page, len(comparison.tokens)
    page_misfits = np.zeros(len(page) + 1)
    for each in comparison.page_layout.measures:
        page_misfits[each.start : each.stop] = each.expected_length and abs(each.length - each.expected_length) > 0.01
    classes = np.eye(len(_CLASSES) + 1)[list(map(_class_of, tokens))]
    differences, missing = np.zeros((count, len(_DIFFERENCES))), np.zeros((count, len(_CLASSES) + 1))
    differs, sureness, support, missing_sureness = np.zeros((4, count))
    for at in np.flatnonzero(comparison.compared).tolist():
        differs[at] = comparison.differs(at)
        if (partner := comparison.partner[at]) >= 0:
            seen = page[partner]
            sureness[at] = _sureness(seen)
            if differs[at]:
                differences[at] = _differences(tokens[at], parse_token(seen))
                others = dict(seen.symbol.others) if isinstance(seen, Seen) else {}
                support[at] = _log_odds(others.get(tokens[at].text, 0.0)) - _log_odds(0.0)
        if lacking := comparison.missing.get(at):
            missing[at, [_class_of(parse_token(page[each])) for each in lacking]] = 1
            missing_sureness[at] = max(_sureness(page[each]) for each in lacking)
    compared = comparison.compared.astype(float)
    has_partner = compared * (comparison.partner >= 0)
    is_wrong = np.maximum(differs, missing.any(1))

    def mean_nearby(values: NDArray[np.float64], among: NDArray[np.float64], radius: int) -> NDArray[np.float64]:
        return moving_mean(values * among, radius) / (moving_mean(among, radius) + 1e-3)

    like_it = ((is_wrong * compared) @ classes / (compared @ classes + 5)) @ classes.T
    columns = [
        is_wrong,
        differs,
        compared - has_partner,
        comparison.doubt,
        sureness,
        sureness * differs,
        support,
        missing_sureness,
        page_misfits[comparison.partner],
        2 * like_it,
        *(2 * mean_nearby(is_wrong, compared, radius) for radius in (8, 60, 1500)),
        *(4 * mean_nearby(differs, compared * classes[:, 0], radius) for radius in (60, 1500)),
        *(mean_nearby(sureness, has_partner, radius) for radius in (8, 60, 1500)),
        *_proofread_page(comparison, differs, proofreader),
        *_habits(comparison, differs, is_wrong),
    ]
    from_page = np.column_stack([compared, *columns, differences, missing]) * compared[:, None]
    return np.column_stack([_suspicion(proofreader, comparison.tokens), from_page, classes]).astype(np.float32)
