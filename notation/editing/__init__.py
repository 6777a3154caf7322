"""Changes a MusicXML score as little as will give it other tokens. It knows nothing of pages or models."""
