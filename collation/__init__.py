"""Sets a score beside other readings of the same music, and gives the changes that those call for.

`readings` puts a scan or another file into one form. `matching` gives each measure its counterpart, by `likeness` and
`path`, and `staffing` each staff. `pairing` does the same for the notes of a measure. What then differs becomes a
change in `structure`, `signs`, `rhythm`, `pitches`, `curves`, `marks` and `markings`. `collating` runs these steps, has
each change weighed, and counts the `opinions` of several readings.
Square notation is compared by `chant` alone.
"""
