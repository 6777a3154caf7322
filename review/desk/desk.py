"""A review that is going on. Everything that the page can ask for or do is a method here."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...collation.readings import Reading
from ...scans.scan import Scan
from ...support.errors import InputError, OmrbenchError
from ..decisions.record import Action, Decision, Step
from ..fixing.packing import packed
from ..fixing.run import Run
from ..fixing.source import Source
from ..verovio_process import Verovio
from ..wording import counted
from .choices import Choice, accepting, other_choices, plain_choices, refusing
from .deciding import accepting_above, choosing, holding_all, holding_new, proposals_of, warning_of_lost
from .files import Files
from .items import Item
from .movement import Movement
from .pairs import pair_name, write_pair, write_times
from .strips import Strips
from .views import Json, Views
from .worklist import Outdated, Worklist


@dataclass
class Evidence:
    """What each version of the score is compared with, and how."""

    run: Run
    scan: Scan | None
    others: list[Reading]
    strips: Strips | None

    def movements_of(self, source: Source) -> list[Movement]:
        return list(map(Movement, self.run.compare(source, self.scan, self.others)))


class Desk:
    """Threads must hold the `lock` to call its methods, but for `state` and `look_for_edits`.

    `checks` counts the versions of the score that it has taken in, `edition` the lists that it has made, and
    `revision` every change to anything that the page shows.
    """

    def __init__(
        self, files: Files, source: Source, evidence: Evidence, verovio: Verovio, pairs: Path, logs_times: bool
    ) -> None:
        self.files, self.lock = files, threading.Lock()
        self.strips = evidence.strips
        self.checks = self.edition = self.revision = 0
        self.is_saved = False
        self.written: list[Path] = []
        self._evidence, self._verovio, self._pairs, self._logs_times = evidence, verovio, pairs, logs_times
        self._checking: Path | None = None
        self._problem: str | None = None
        self._warning: str | None = None
        self._last_edit: tuple[Path, str] | None = None  # as it was found, whether it could be read or not
        before = self._movements_before(source, []) if files.newest_edit() else []
        self._take(source, evidence.movements_of(source), before)

    def _movements_before(self, source: Source, shown: Sequence[Movement]) -> Sequence[Movement]:
        """Of the version that an edited file was made from, to tell what is new. Mostly that is what is `shown`."""
        if shown and not self.files.goes_back_to_the_score(source.path):
            return shown
        path = self.files.version_before(source.path)
        return self._evidence.movements_of(Source.read(path)) if path else []

    def _take(self, source: Source, movements: Sequence[Movement], before: Sequence[Movement]) -> None:
        record, self._warning = self.files.record, None
        if len(movements) < len(before):
            raise InputError(
                f"{source.path}: holds {counted(len(movements), 'movement')} of {len(before)}. Save them all in one "
                "file, or save it under another name and review it on its own."
            )
        for movement in movements:
            movement.standing.follow(record.decisions)
            movement.update()
        edit = self.files.newest_edit()
        if edit and self.files.is_edit_of_result(source.path):
            since_saving = [decision for step in record.steps[record.saved_steps :] for decision in step.decisions]
            held, record.saved_steps = holding_all(movements, since_saving), None
            self._warning = warning_of_lost(movements, before, since_saving, source.path.name)
        else:
            held = holding_new(movements, proposals_of(before)) if before else []
        if held:
            record.steps.append(Step(action="edit", decisions=held))
        for movement in movements:
            movement.standing.add(held)
            movement.update()
        self.files.take(source)
        self.files.write_record()
        self.source, self.is_saved = source, False
        self.checks += 1
        self._list(movements)

    def _list(self, movements: Sequence[Movement]) -> None:
        self.worklist = Worklist(movements)
        self.views = Views(self.worklist, self.strips, self._verovio)
        self.edition += 1
        self.revision += 1

    def look_for_edits(self) -> bool:
        """Checks a file that was saved from elsewhere, once two calls have found it the same. Says whether it did."""
        with self.lock:
            edit, last = self.files.newest_edit(), self._last_edit
        self._last_edit = edit
        if edit is None or edit != last:
            self._problem = None
            return False
        if self._problem:
            return False
        self._checking = edit[0]
        try:
            source = Source.read(edit[0])
            movements = self._evidence.movements_of(source)
            before = self._movements_before(source, self.worklist.movements)
            with self.lock:
                self._take(source, movements, before)
        except Exception as error:  # whatever a file does to the check, the next one that is saved must be noticed
            cause = error if isinstance(error, OmrbenchError) else f"{edit[0]}: could not be checked ({error!r})."
            self._problem = f"{cause} The desk still shows the last good version."
        finally:
            self._checking = None
        return self._problem is None

    def state(self) -> Json:
        return {
            "checks": self.checks,
            "edition": self.edition,
            "revision": self.revision,
            "source": self.source.path.name,
            "result": self.files.targets.score.name,
            "isSaved": self.is_saved,
            "canUndo": any(step.action != "edit" for step in self.files.record.steps),
            "checking": self._checking and self._checking.name,
            "problem": self._problem,
            "warning": self._warning,
        }

    def item(self, key: str) -> Item:
        item = self.worklist.by_key.get(key)
        if item is None or (item.change and item.change not in item.movement.differences):
            raise Outdated
        return item

    def decide(self, action: Action, key: str, number: int, seconds: float | None) -> Json:
        """`number` is that of the card's choice, if one is picked."""
        item = self.item(key)
        choice: Choice
        if action in ("accept", "refuse") and item.change:
            choice = accepting(item) if action == "accept" else refusing(item)
        elif action == "look" and item.doubt:
            choice = plain_choices(item)[0]
        elif action == "pick" and 0 <= number < len(others := other_choices(item)):
            choice = others[number]
            undone = item.movement.excerpt([item.measure], choice.adding, choice.leaving).undone
            if causes := [undone[change] for change in choice.adding if change in undone]:
                raise InputError(f"That reading cannot be made: {causes[0]}. Pick another, or edit the file.")
        else:
            raise Outdated
        return self._step(action, choosing(item, choice), seconds, item.kind, item.confidence)

    def accept_above(self, confidence: float, held_too: bool, seconds: float | None) -> Json:
        decisions = accepting_above(self.worklist.items, confidence, held_too)
        return self._step("accept-above", decisions, seconds, None, confidence)

    def _step(
        self,
        action: Action,
        decisions: list[Decision],
        seconds: float | None,
        kind: str | None,
        confidence: float | None,
    ) -> Json:
        if decisions:
            study: dict[str, Any] = {"kind": kind, "confidence": confidence, "seconds": seconds}
            step = Step(action=action, decisions=decisions, **(study if self._logs_times else {}))
            self._write_steps([*self.files.record.steps, step])
            for movement in self.worklist.movements:
                movement.standing.add(decisions)
        return self._updated()

    def undo(self) -> Json:
        """The person's last step. What an edit of the file did stays."""
        record = self.files.record
        own = [index for index, step in enumerate(record.steps) if step.action != "edit"]
        if own:
            if record.saved_steps and own[-1] < record.saved_steps:
                record.saved_steps -= 1
            self._write_steps([step for index, step in enumerate(record.steps) if index != own[-1]])
            for movement in self.worklist.movements:
                movement.standing.follow(record.decisions)
        return self._updated()

    def _write_steps(self, steps: list[Step]) -> None:
        """A step counts only once it is in the file."""
        self.files.record.model_copy(update={"steps": steps}).write(self.files.record_path)
        self.files.record.steps = steps

    def _updated(self) -> Json:
        items, lines = self.worklist.update()
        self.revision += 1
        self.is_saved = self.is_saved and not lines
        return {"statuses": {item.key: self.worklist.statuses[item] for item in items}, "lines": lines}

    def save(self) -> Json:
        """The doubts are found anew then, in the score as it was written."""
        self._refresh()
        results = [movement.fixed for movement in self.worklist.movements]
        contents = packed(results, self.source, self.files.targets, mark=False)
        self.files.save(contents)
        self.is_saved, self._warning = True, None
        return self._wrote([*contents, *self.write_times()])

    def save_pair(self) -> Json:
        original = self.files.original()
        self._refresh()
        results = [movement.fixed for movement in self.worklist.movements]
        try:
            written = write_pair(self._pairs, self.files.score, original, results)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Put it back.") from error
        return self._wrote([*written, *self.write_times(self._pairs / "times" / f"{pair_name(self.files.score)}.csv")])

    def _refresh(self) -> None:
        for movement in self.worklist.movements:
            movement.refresh()
        self._list(self.worklist.movements)

    def write_times(self, path: Path | None = None) -> list[Path]:
        """If they are logged. They go beside the score unless a `path` is given."""
        if not self._logs_times:
            return []
        path = path or self.files.score.with_name(f"{self.files.score.stem}.times.csv")
        write_times(path, self.files.record.steps)
        return [path]

    def _wrote(self, paths: list[Path]) -> Json:
        self.written = list(dict.fromkeys([*self.written, *paths]))
        return {"written": list(map(str, paths))}
