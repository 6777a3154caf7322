"""The file of decisions, `NAME.review.json`. It is a list of steps, in which a later decision overrules an earlier."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from ...scans.transcribing.second_guesses import Guess
from ...support.errors import InputError
from ...support.files import read_versioned_json, write_json, write_text
from .location import decisions_file

FORMAT_VERSION = 1
_REMEDY = "It holds the decisions from `omrbench review`. Put back a sound copy, or delete it to do without them."

# A change is `held` back if it goes against an edit of the person's own, until they accept it.
Verdict = Literal["accepted", "refused", "held", "looked"]
Action = Literal["accept", "refuse", "look", "pick", "accept-above", "edit"]
Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Spot = tuple[int, int, int, int, int]  # a page's number, and the box of a staff's measure on it


class Decision(BaseModel):
    """On the change of this `id`, or on a measure that was `looked` at, whose number is then the `id`.

    `digest` is of what the change does, or of how the measure sounds. A change that follows from the reader's second
    `guess` is proposed by nothing else, so the guess is kept.
    """

    verdict: Verdict
    id: str
    digest: str
    spot: Spot | None = None
    guess: Guess | None = None


class Step(BaseModel):
    """What one key or click decided, or what an `edit` of the file did. The last three fields are for studies."""

    action: Action
    decisions: list[Decision]
    kind: str | None = None
    confidence: float | None = None
    seconds: float | None = Field(default=None, ge=0, allow_inf_nan=False)

    @cached_property
    def text(self) -> str:
        return self.model_dump_json(exclude_none=True)


class Record(BaseModel):
    """Files go by their paths from the record's folder, and contents by their SHA-256.

    The review of `score`, which first had the content `original`, goes on in `source`. `seen` is what each file held
    when the desk last looked. The `result` was saved after `saved_steps` steps. A file may be written over while it
    holds what is `replaceable`.
    """

    format_version: int = FORMAT_VERSION
    score: str = ""
    original: Digest | None = None
    source: str = ""
    result: str = ""
    seen: dict[str, Digest] = {}
    saved_steps: int | None = Field(default=None, ge=0)
    replaceable: dict[str, Digest] = {}
    steps: list[Step] = []

    @property
    def decisions(self) -> list[Decision]:
        return [decision for step in self.steps for decision in step.decisions]

    def write(self, path: Path) -> None:
        """With a line for each step, whose text is made only once."""
        head = json.dumps(self.model_dump(exclude={"steps"}), indent=1).removesuffix("\n}")
        steps = ",\n".join(f"  {step.text}" for step in self.steps)
        write_text(path, f'{head},\n "steps": [\n{steps}\n ]\n}}\n')


def relative_name(path: Path, record: Path) -> str:
    try:
        return Path(os.path.relpath(path, record.parent)).as_posix()
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()


def read_record(score: Path) -> Record:
    """An empty one if the score has none. A saved result has the decisions of the score that it came from."""
    path = decisions_file(score)
    if not path.exists():
        return Record()
    content = read_versioned_json(path, FORMAT_VERSION, _REMEDY)
    if isinstance(content.get("continues"), str):
        path = path.parent / content["continues"]
        content = (
            {"steps": read_versioned_json(path, FORMAT_VERSION, _REMEDY).get("steps", [])} if path.is_file() else {}
        )
    try:
        return Record.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"{path}: is damaged at {'.'.join(map(str, fault['loc']))} ({fault['msg']}). {_REMEDY}"
        ) from error


def point_to_record(result: Path, record: Path) -> None:
    """So that `fix` and `check` of the result find the decisions too. It keeps any that the result has of its own."""
    path = decisions_file(result)
    if not path.exists():
        write_json(path, {"format_version": FORMAT_VERSION, "continues": relative_name(record, path)})
