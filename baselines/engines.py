"""The bundled entries of the transcription track, which are recorded files, and a second transcription by people."""

from ..benchmark.correction.handed_in import Recorded
from ..benchmark.tracks import CORRECTION
from ..builders.sources import audiveris as audiveris_source
from ..builders.sources import msqd, ossq

audiveris = Recorded("audiveris", audiveris_source.output_of, ("audiveris", "mozart-scans"))
photoscore = Recorded("photoscore", msqd.output_of, ("msqd-scans",))
# Scored as a corrector, it shows the most that one can be expected to reach against MSQD's references.
openscore = Recorded("openscore", ossq.movement_file, ("msqd-scans", "msqd"), CORRECTION, by_people=True)
