"""The run engine: the one thread that talks to instruments."""
