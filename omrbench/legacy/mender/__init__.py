"""`mender`, which rests on `collator-2`."""
