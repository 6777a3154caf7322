"""The tokens: their grammar, how events are spelled in them, and what they tell alone."""
