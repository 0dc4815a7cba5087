"""The operator's console. Nothing outside this package imports Textual."""
