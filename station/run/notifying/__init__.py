"""Calling for help: the command that a bench file names for when a run needs someone."""
