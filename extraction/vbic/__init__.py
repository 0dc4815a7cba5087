"""The VBIC model: cards, their evaluation, and their extraction from measurements."""
