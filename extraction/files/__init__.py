"""Measurement files, in and out."""

from extraction.files.names import safe_name, unique_names
from extraction.files.survey import load

__all__ = ["load", "safe_name", "unique_names"]
