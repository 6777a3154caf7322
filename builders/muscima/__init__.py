"""MUSCIMA++'s notation graphs as pages, tokens and writers' symbols."""
