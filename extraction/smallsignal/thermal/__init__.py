"""Self-heating: the operating point that drives the thermal node, Rth from DC, and the grades of both."""
