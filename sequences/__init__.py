"""Ready sequences and bench files, shipped as package data."""
