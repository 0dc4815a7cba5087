"""Figures drawn as lines of text, in braille dots."""
