"""The measurement station: sequences, the run engine, the run store and the user interfaces."""
