"""Small-signal equivalent-circuit extraction."""
