"""From the options of `omrbench review` to a desk. Whatever is wrong with them is said here, before anything opens."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from ...notation.formats.convert import read_content
from ...scans.choosing_pages import PageNumbers
from ...support import settings
from ...support.errors import InputError
from ...support.files import make_folder
from ...support.progress import say
from ..checking import refuse_options_of_scans
from ..decisions.location import decisions_file
from ..fixing.run import Run
from ..fixing.source import Source
from ..fixing.targets import SUFFIXES, Targets, refuse_inputs_as_targets
from ..outputs import PathLike, place_of
from ..transcribing.files import scans_of, transcribe
from ..verovio_process import Verovio
from ..wording import listed
from .desk import Desk, Evidence
from .files import Files, digest_of
from .strips import Strips


@dataclass(frozen=True)
class Options:
    score: Path | None = None
    scan: list[Path] = field(default_factory=list)
    out: Path | None = None
    also: list[Path] = field(default_factory=list)
    reader: PathLike | None = None
    pages: PageNumbers | None = None
    pairs: Path | None = None
    logs_times: bool = False


@contextmanager
def open_desk(options: Options) -> Iterator[Desk]:
    if not options.scan:
        if options.score is None:
            raise InputError("There is nothing to review. Give a score, its pages with --scan, or both.")
        refuse_options_of_scans(options.reader, options.pages)
    for path in (options.pairs, *options.pairs.parents) if options.pairs else ():
        if path.is_file():
            raise InputError(f"{path}: is a file. Give --pairs a folder.")
    for path in options.also:
        read_content(path)  # so that it is missed before any page is read
    score = options.score or _transcribed(options)
    if score.is_dir():
        raise InputError(f"{score}: is a folder. The desk takes one score at a time, so give one of its files.")
    source = Source.read(score)
    targets = Targets.of(score, Path(score.name), options.out if options.score else score, None, several=False)
    refuse_inputs_as_targets({score: targets}, [*options.also, *options.scan])
    run = Run(None, bool(options.scan), options.also, None, [], False, options.reader, options.pages, False)
    with _only_desk_for(score), closing(Verovio()) as verovio:
        files = Files(score, targets, options.also)
        edit = files.newest_edit()
        current = edit[0] if edit else files.source
        if current != score:
            say(f"Going on with {current}, which was saved from {score.name} or from its result.")
            source = Source.read(current)
        if current != targets.score:
            files.refuse_overwriting(targets.score)
        for folder in {score.parent, targets.score.parent}:
            make_folder(folder)
        others = run.other_readings(score)
        scan = run.read_pages(source, options.scan)
        verovio.start()
        pairs = options.pairs or score.parent / "pairs"
        strips = Strips(scan) if scan else None
        with strips.prepared_meanwhile() if strips else nullcontext():
            yield Desk(files, source, Evidence(run, scan, others, strips), verovio, pairs, options.logs_times)


@contextmanager
def _only_desk_for(score: Path) -> Iterator[None]:
    """Two would write over each other's decisions."""
    folder = settings.cache_folder() / "reviewed"
    make_folder(folder)
    lock = FileLock(folder / f"{digest_of(bytes(decisions_file(score).resolve()))}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{score}: is open at another desk. Go on there, or stop that one first.") from None
    try:
        yield
    finally:
        lock.release()


def _transcribed(options: Options) -> Path:
    """The scan's first piece. A review of it that was begun goes on."""
    scans = scans_of(options.scan)
    if len(scans) > 1:
        raise InputError(f"{options.scan[0]}: holds several scans. The desk takes one at a time, so give one of them.")
    (name,) = scans
    usual = Path(name.name + SUFFIXES[0])
    score = place_of(options.out, "--out", SUFFIXES, usual, several=False) or name.parent / usual
    for path in (score, score.with_name(f"{score.stem}.mvt1{score.suffix}")):
        if path.exists() and decisions_file(path).exists():
            return path
        if path.exists() and path != options.out:
            raise InputError(f"{path}: is there already. Give it as the score to review, or give --out another name.")
    reports = transcribe(options.scan, out=options.out, reader=options.reader, pages=options.pages)
    if error := reports[0]["error"]:
        raise InputError(error)
    first, *later = (Path(report["written"][0]) for report in reports)
    say(f"Wrote {first}")
    if later:
        say(f"The scan also holds {listed(list(map(str, later)))}. Review each with the same --scan.")
    return first
