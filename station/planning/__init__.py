"""From a sequence to a checked plan: a flat list of points."""
