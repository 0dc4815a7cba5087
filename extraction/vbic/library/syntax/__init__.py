"""SPICE text: its numbers, expressions, statements, files and blocks."""
