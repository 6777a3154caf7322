"""Trains and measures the reader of square notation, and the GAN that makes its glyphs."""
