"""The fit of the whole circuit to all sweeps."""
