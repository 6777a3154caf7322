"""What Audiveris read from real scans in seven editions. Its files ship in the package, since nobody hosts them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ...notation.formats.convert import open_document
from ...notation.score_file import ScoreFile
from ...support.workers import parallel_map
from ..catalogue import DATA, SPLITS, Splits, find_work
from ..other_music import recorded_other_music
from ..score_files import RowFiles
from . import editions, lieder, msqd, scans
from .source import Edition, Piece, Reading, Source

FILES = DATA / "audiveris"
SOURCE = Source(
    name="audiveris",
    title="Audiveris's output",
    license="CC-BY-NC-SA-4.0",
    credit="Read by Audiveris 5.11.0 from music in the public domain, and shipped with omrbench. The licence above is "
    "the strictest among the pages and references; each row has its own.",
    citation="H. Bitteur and contributors. Audiveris, version 5.11.0.",
)
SCHUMANN = Source(
    name="schumann",
    title="Scans of Clara Schumann's songs",
    license="CC-BY-NC-SA-4.0",
    credit="Editions of the 19th century, as the Digital and Cognitive Musicology Lab holds them.",
    citation="Digital and Cognitive Musicology Lab. DCMLab/c_schumann_lieder.",
    repository="DCMLab/c_schumann_lieder",
    commit="9ed9255559c670a79a76bc1b21a911b16efe492d",
)
BEETHOVEN = Source(
    name="beethoven",
    title="Beethoven's Andante WoO 57",
    license="CC-BY-4.0",
    credit="Encoded by Werner Goebl for the TROMPA project, from Breitkopf & Härtel's edition, whose scans it holds.",
    citation="W. Goebl. Beethoven's Andante WoO 57, in MEI. TROMPA project.",
    repository="trompamusic-encodings/Beethoven_WoO57_BreitkopfHaertel",
    commit="c895e7f97be85f72de5b77fa3106f0e48a4bf314",
)
_HAYDN, _, _JOPLIN, _SCARLATTI = editions.EDITIONS
OTHER_SOURCES = (scans.MOZART, _HAYDN, _JOPLIN, _SCARLATTI, SCHUMANN, lieder.SOURCE, scans.MSQD_SCANS, BEETHOVEN)

# By a row's `source`. A class is unscored if an edition's encodings have at most one of it, and the engine ten or more.
# Mendelssohn's are those of the `msqd` configs, for which all of MSQD was counted.
EDITIONS = {
    "mozart": Edition("piano", frozenset({"accent", "articulation"})),
    "haydn": Edition("piano", frozenset({"accent"})),
    "joplin": Edition("piano", frozenset({"articulation", "staccato"})),
    "scarlatti": Edition("piano", frozenset({"articulation"})),
    "beethoven": Edition("piano", frozenset({"articulation"})),
    "schumann": Edition("songs", frozenset({"articulation", "ornament"})),
    "mendelssohn": Edition("quartets", msqd.UNSCORED),
}
_KEYBOARD_PIECES = (
    (_HAYDN, "Joseph Haydn", "validation", ("sonata12-1", "sonata12-2", "sonata12-3")),
    (_HAYDN, "Joseph Haydn", "test", ("sonata15-1",)),
    (_JOPLIN, "Scott Joplin", "validation", ("favorite", "reflection", "wallstreet")),
    (_JOPLIN, "Scott Joplin", "test", ("mapleleaf", "rosebud")),
    (_SCARLATTI, "Domenico Scarlatti", "validation", ("L001K514", "L055K330", "L064K148")),
    (_SCARLATTI, "Domenico Scarlatti", "test", ("L002K384", "L011K534", "L013K060")),
)
# The split of each opus, and the page of its PDF on which each song starts, with the page after the last song.
_SONGS = {13: ("test", (2, 4, 6, 10, 12, 14, 16)), 23: ("validation", (4, 6, 10, 12, 14, 16, 18))}
_QUARTET_MOVEMENTS = ("1_op12_2", "3_op44i_2", "3_op44i_3", "5_op44iii_3")
# The pages of these movements show the end of the one before or the start of the next, and each got a file of its own.
_OTHER_MOVEMENTS = ("3_op44i_2.mvt2.mxl", "3_op44i_3.mvt1.mxl", "3_op44i_3.mvt3.mxl")
_NOTES = [
    f"Left out {', '.join(_OTHER_MOVEMENTS)}: they hold the other movements that the pages show.",
    "beethoven-woo57: the engine crashed on the last page, so its music is missing from the output.",
    "Left out Scarlatti's L053K075 and mendelssohn-op44no2-2: the engine crashed on half of their pages.",
    "Left out Haydn's sonata62-2, whose encoding is faulty, and Chopin's mazurkas, whose encodings have no licence.",
]


@dataclass(frozen=True)
class _Job:
    """`piece` has all but its tokens and files."""

    piece: Piece
    reference: Path


def output_of(piece: str) -> ScoreFile | None:
    """The engine's files for the row with this id, joined. It starts a new one wherever it sees an indented system."""
    paths = [FILES / path for path in SOURCE.checksums]
    paths = [path for path in paths if _id_of(path) == piece and path.name not in _OTHER_MOVEMENTS]
    return ScoreFile.of([open_document(path) for path in paths]) if paths else None


def _id_of(path: Path) -> str:
    edition, name = path.parent.name, path.name.partition(".")[0]
    return msqd.id_of(name) if edition == "mendelssohn" else f"{edition}-{name}"


def _mozart(split: str) -> Iterator[_Job]:
    for found in scans.mozart_pieces(split):
        identity = (found.id, found.id[:-2], int(found.id[-1]), "Wolfgang Amadeus Mozart", "mozart")
        piece = Piece(*identity, scans.MOZART.license, split, [], scan=found.scan)
        yield _Job(piece, found.score)


def _other_keyboard_music(split: str) -> Iterator[_Job]:
    for source, composer, own_split, names in _KEYBOARD_PIECES:
        for name in names if own_split == split else ():
            scan, reference = source.fetch([f"reference-edition/{name}.pdf", f"kern/{name}.krn"])
            work, _, movement = name.partition("-")
            identity = (f"{source.name}-{name}", f"{source.name}-{work}", int(movement) if movement else None, composer)
            yield _Job(Piece(*identity, source.name, source.license, split, [], scan=scan), reference)


def beethoven_pages() -> scans.ScannedPiece:
    """The one piano piece with real pages that weights may learn from."""
    reference, *pages = BEETHOVEN.fetch(list(BEETHOVEN.checksums))
    return scans.ScannedPiece("beethoven-woo57", tuple(pages), reference, reference, EDITIONS["beethoven"].unscored)


def _beethoven(split: str) -> Iterator[_Job]:
    if split == "train":
        found = beethoven_pages()
        identity = (found.id, found.id, None, "Ludwig van Beethoven", "beethoven")
        yield _Job(Piece(*identity, BEETHOVEN.license, split, [], scan=found.scan), found.score)


def _schumann(split: str) -> Iterator[_Job]:
    for opus, (own_split, first_pages) in _SONGS.items():
        for number in range(1, len(first_pages)) if own_split == split else ():
            (path,) = (
                each for each in lieder.SOURCE.checksums if f"Schumann,_Clara/6_Lieder,_Op.{opus}/{number}_" in each
            )
            (reference,), (scan,) = lieder.SOURCE.fetch([path]), SCHUMANN.fetch([f"pdf/Op{opus}.pdf"])
            name, pages = f"op{opus}-{number}", range(first_pages[number - 1] - 1, first_pages[number] - 1)
            identity = (f"schumann-{name}", f"lieder-{PurePosixPath(path).stem}", None, "Clara Schumann", "schumann")
            yield _Job(Piece(*identity, SCHUMANN.license, split, [], scan=scan, scan_pages=pages), reference)


def _mendelssohn(split: str) -> Iterator[_Job]:
    for name in _QUARTET_MOVEMENTS:
        folder, _, movement = name.rpartition("_")
        work = find_work(msqd.SOURCE.name, folder)
        if work.split_of(int(movement)) == split:
            (scan,) = scans.MSQD_SCANS.fetch([f"{folder}/source_pdfs_by_movement/{name}.pdf"])
            piece = msqd.SOURCE.piece(msqd.id_of(name), work, int(movement), [])
            yield _Job(replace(piece, source="mendelssohn", scan=scan), msqd.file_of(name, msqd.FINAL_STAGE))


def _read_piece(job: _Job) -> Piece:
    omr, reference = output_of(job.piece.id), ScoreFile.read(job.reference)
    assert omr is not None
    files = RowFiles(reference, omr, recorded_other_music(job.piece.id))
    return replace(job.piece, reference=reference.score().tokens, omr=omr.score().tokens, files=files)


def read(splits: Splits = SPLITS) -> Reading:
    finders = (_mozart, _other_keyboard_music, _beethoven, _schumann, _mendelssohn)
    jobs = [job for split in splits for find in finders for job in find(split)]
    return Reading(list(parallel_map(_read_piece, jobs, "Reading Audiveris's output")), list(_NOTES))
