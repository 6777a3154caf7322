"""From the symbols that were read on the pages to a score.

`pieces` cuts the systems into movements and lines up their staves. `chords` gathers each measure's symbols. `clefs`,
`keys` and `meters` decide those over a whole piece. `timing` gives each chord its onset, length and voice, from what
`voices`, `tuplets` and `sharing` offer. `traits` and `markings` add what has no token, and `pitches` gives each
notehead its pitch. `events` spells the result as a file's reader would, once `joining` has closed its beams, tuplets
and slurs. `score` runs these steps, and `doubts` says where they may err.
"""
