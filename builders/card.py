"""The dataset card, which is also the README of a dataset folder."""

import json
from collections.abc import Sequence
from typing import Any

import yaml

from ..support.tables import markdown_table, markdown_text
from ..support.templates import render
from .catalogue import DATA, works
from .configs import BIBTEX, CONFIGS, DATASET_NAME, DATASET_VERSION, DEFAULT_CONFIG, pins
from .fingerprints import FEWEST_DISTINCT_STEPS, RUN_LENGTH, SAME_MUSIC_SHARE
from .sources import audiveris, collabscore, salzinnes
from .sources.msqd import UNSCORED
from .sources.source import Source
from .store import Manifest

FIGURES = DATA / "figures.json"
CARD_MARK = "<!-- Written by omrbench, which replaces this file at each build. -->"
_HUB_LICENSES = ("cc-by-4.0", "cc0-1.0", "cc-by-nc-sa-4.0", "mit")


def released_card() -> str:
    """For every config as pinned. It needs no data."""
    return render_card(
        [
            Manifest(
                name,
                config.description,
                config.source.license,
                DATASET_VERSION,
                **{key: pins()[name][key] for key in ("digest", "splits", "notes")},
            )
            for name, config in CONFIGS.items()
        ]
    )


def render_card(manifests: Sequence[Manifest]) -> str:
    figures = json.loads(FIGURES.read_text(encoding="utf-8"))
    names = [each.name for each in manifests]
    sources: dict[Source, list[str]] = {}
    for config in (CONFIGS[name] for name in names if name in CONFIGS):
        for source in (config.source, *config.other_sources):
            sources.setdefault(source, []).append(config.name)
    classes = figures["msqd_classes"]
    return render(
        DATA / "card.md",
        header=yaml.safe_dump(_header(manifests), sort_keys=False, allow_unicode=True, width=120).strip(),
        mark=CARD_MARK,
        version=DATASET_VERSION,
        configs=markdown_table(
            ["Config", "Holds", "Licence", "Digest"],
            ([f"`{each.name}`", each.description, each.license, f"`{each.digest[:12]}`"] for each in manifests),
        ),
        sizes=markdown_table(
            ["Config", "Split", "Rows", "Tokens", "Scored", "Errors", "Error rate"],
            (
                [
                    f"`{each.name}`",
                    split,
                    *(f"{count[key]:,}" for key in ("rows", "tokens", "scored", "errors")),
                    f"{count['errors'] / max(count['scored'], 1):.1%}",
                ]
                for each in manifests
                for split, count in each.splits.items()
            ),
        ),
        sources=sources,
        notes=_notes(manifests),
        classes=classes,
        class_table=markdown_table(
            ["Class", *classes["note"], "Scored"],
            (
                [name, *(f"{count:,}" for count in counts.values()), "no" if name in UNSCORED else "yes"]
                for name, counts in classes.items()
            ),
        ),
        collabscore_table=markdown_table(
            ["Class", "DMOS", "Corrected", "Scored"],
            (
                [name, *(f"{count:,}" for count in counts), "no" if name in collabscore.UNSCORED else "yes"]
                for name, counts in figures["collabscore_classes"].items()
            ),
        ),
        bibtex=BIBTEX,
        audiveris_table=markdown_table(
            ["Edition", "Genre", "Unscored, with the count in Audiveris's output and in the encodings"],
            (
                [name, edition.genre, _counted(edition.unscored, figures["audiveris_classes"][name])]
                for name, edition in audiveris.EDITIONS.items()
            ),
        ),
        chant=figures["salzinnes"] | {"run": salzinnes.FOLIOS_IN_RUN, "share": salzinnes.SAME_PAGE_SHARE},
        divided=[work.id for work in works() if len(work.splits) > 1],
        closest=figures["closest_across_splits"],
        fingerprint={"length": RUN_LENGTH, "distinct": FEWEST_DISTINCT_STEPS, "share": SAME_MUSIC_SHARE},
    )


def _counted(classes: frozenset[str], counts: dict[str, list[int]]) -> str:
    return "; ".join(f"{name} ({counts[name][0]:,} and {counts[name][1]:,})" for name in sorted(classes))


def _header(manifests: Sequence[Manifest]) -> dict[str, Any]:
    licenses = [each.license.lower() if each.license.lower() in _HUB_LICENSES else "other" for each in manifests]
    default = next((each.name for each in manifests if each.name == DEFAULT_CONFIG), manifests[0].name)
    return {
        "pretty_name": DATASET_NAME,
        "license": list(dict.fromkeys(licenses)),
        "task_categories": ["token-classification"],
        "tags": ["music", "optical-music-recognition", "error-detection"],
        "configs": [
            # `datasets` keys its cache on this header and not on the files, so the digest has to stand in it.
            {"config_name": each.name, "description": f"Content digest {each.digest}"}
            | ({"default": True} if each.name == default else {})
            | {"data_files": [{"split": split, "path": f"{each.name}/{split}.parquet"} for split in each.splits]}
            for each in manifests
        ],
    }


def _notes(manifests: Sequence[Manifest]) -> dict[str, list[str]]:
    """Each distinct list of build notes, under the configs that have it."""
    holders: dict[tuple[str, ...], list[str]] = {}
    for each in manifests:
        if each.notes and each.name in CONFIGS:  # a user's notes name their own files, and may be published
            holders.setdefault(tuple(each.notes), []).append(f"`{each.name}`")
    return {", ".join(names): list(map(markdown_text, notes)) for notes, names in holders.items()}
