"""Results as `extraction.figure.Figure` data, which the console and the report both draw."""
