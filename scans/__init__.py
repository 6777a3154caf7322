"""Page images to staves, measures and tokens; and an engraver that makes training data for that."""
