"""Natural errors: known music is engraved, its page is worn, and a real reader reads it."""
