"""Changes in a musician's words. `check` and `fix` say the same of each.

`notes` names a note, `symbols` and `structure` word a change, and `notices` a difference that is no error.
"""
