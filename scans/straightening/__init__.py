"""From a picture of a page, however it was taken, to flat and level ink."""
