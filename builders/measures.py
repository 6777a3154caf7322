"""A config as a row for each single-staff measure, for models that look at one measure at a time."""

import os
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..notation.comparing.measures import Measures, PairedMeasures
from ..support.workers import parallel_map
from .configs import DATASET_NAME
from .loading import open_config
from .pages import CORRECTION_READER, reader_for, scan_of
from .rows import Row

if TYPE_CHECKING:
    from ..scans.scan import Place, Scan

_COLUMNS = ["id", "work", "tokens", "labels", "reference"]


def load_measures(
    path: str | os.PathLike[str] = DATASET_NAME, name: str | None = None, split: str | None = None
) -> Any:
    """A `datasets.DatasetDict`, or one split's `Dataset`. It takes what `load_dataset` takes.

    A row has its piece's `id` and `work`, its `measure` and `staff` from 0, and the OMR `tokens`. Outside test it has
    the `reference` tokens, and a `label` that is 1 if any token is wrong. If the config has pages, it has the `page`
    from 1, the `box` there and the straightened `crop`, unless the measure was not found. The reference plays no part
    in finding it.
    """
    name, stored, splits = open_config(path, name, split)
    import datasets

    text, number = datasets.Value("string"), datasets.Value("int32")
    features = datasets.Features(
        {"id": text, "work": text, "measure": number, "staff": number}
        | {"tokens": datasets.List(text), "reference": datasets.List(text), "label": datasets.Value("int8")}
        | {"page": number, "box": datasets.List(number), "crop": datasets.Image()}
    )

    def load(each: str) -> Any:
        pieces = list(stored.read(each, [*_COLUMNS, "pages"] if stored.has_pages else _COLUMNS))
        cut = partial(_measures_of, reader_for(CORRECTION_READER, config=name), each != "test")
        rows = [row for piece in parallel_map(cut, pieces, f"Cutting {name} {each} into measures") for row in piece]
        columns = {column: [row.get(column) for row in rows] for column in features}
        return datasets.Dataset.from_dict(columns, features, split=datasets.Split(each))

    return datasets.DatasetDict({each: load(each) for each in splits}) if split is None else load(str(split))


def _measures_of(reader: str, with_answers: bool, piece: Row) -> list[Row]:
    measures = Measures.of(piece["tokens"])
    rows = [
        {"id": piece["id"], "work": piece["work"], "measure": measure, "staff": staff, "tokens": tokens}
        for (measure, staff), tokens in zip(measures.places, measures.contents, strict=True)
    ]
    if with_answers:
        paired = PairedMeasures.of(piece["tokens"], piece["reference"])
        errors = np.bincount(measures.of_token, piece["labels"])
        for row, partner, count in zip(rows, paired.in_reference, errors, strict=True):
            row |= {"reference": [] if partner is None else paired.reference.contents[partner], "label": int(count > 0)}
    if "pages" in piece:
        from ..collation.places import places_of

        scan = scan_of(piece, reader)
        places = places_of(piece["tokens"], scan)
        for row, key in zip(rows, measures.places, strict=True):
            if key in places:
                row |= _on_page(scan, places[key])
    return rows


def _on_page(scan: "Scan", place: "Place") -> Row:
    import cv2

    system, ink = scan.systems[place.system], scan.crop(place.system, place.measure, place.staff)
    crop = {"bytes": cv2.imencode(".png", 255 - ink)[1].tobytes(), "path": None}
    return {"page": system.page, "box": list(system.measures[place.measure].boxes[place.staff]), "crop": crop}
