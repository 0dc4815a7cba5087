"""The steps of the extraction, each with its own data, plots and result."""
