"""align beside Biopython, and its memory. Needs the thesis data, three minutes and 6 GB for Biopython."""

import json
import tempfile
from pathlib import Path

from Bio.Align import PairwiseAligner

import omrbench
from omrbench.builders.sources import thesis

from measuring import in_new_process, report, seconds

pairs = [(piece.omr, piece.reference) for piece in thesis.read("omr_quartets").pieces if piece.split == "test"]
peer = PairwiseAligner(mode="global", match_score=1, mismatch_score=-1, open_gap_score=-3, extend_gap_score=-1)
omrbench.align(["a"], ["b"])
ours = theirs = 0.0
for omr, reference in pairs:
    letters = {token: chr(256 + index) for index, token in enumerate({*omr, *reference})}
    texts = ["".join(map(letters.get, side)) for side in (omr, reference)]
    ours += seconds(lambda omr=omr, reference=reference: omrbench.align(omr, reference).labels)
    theirs += seconds(lambda texts=texts: peer.align(*texts)[0])
report("17 test pairs", f"{ours:.2f} s, Biopython {theirs:.1f} s, {theirs / ours:.0f}x", "20x", theirs > 20 * ours)

ALIGN_FILE = "import json,sys,omrbench;omrbench.align(*json.load(open(sys.argv[1]))).labels"
joined = [[token for pair in pairs for token in pair[side]] for side in (0, 1)]
cases = {
    "longest pair": (max(pairs, key=lambda pair: len(pair[0])), 400),
    "15,000 tokens": ([side[:15_000] for side in joined], 1000),
    "150,000 tokens": ([side[:150_000] for side in joined], 1000),
}
with tempfile.TemporaryDirectory() as folder:
    for name, (pair, limit) in cases.items():
        Path(folder, "pair.json").write_text(json.dumps(pair))
        elapsed, megabytes = in_new_process(ALIGN_FILE, str(Path(folder, "pair.json")))
        report(name, f"{elapsed:.1f} s and {megabytes:.0f} MB for the process", f"{limit} MB", megabytes < limit)
longest = cases["150,000 tokens"][0]
letters = {token: chr(256 + index) for index, token in enumerate({*longest[0], *longest[1]})}
score, expected = omrbench.align(*longest).score, peer.score(*("".join(map(letters.get, side)) for side in longest))
report("score at 150,000 tokens", score, f"Biopython's {expected:.0f}", score == expected)
