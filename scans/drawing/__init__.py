"""Pictures of music to train readers on: in print, by hand and in square notation. No reader imports this."""
