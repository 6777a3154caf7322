"""`omrbench fix`: runs a corrector, and has the editor write its changes into the user's file."""
