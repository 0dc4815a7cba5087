"""The parts of measuring a point, which keep the instruments and the disk from waiting for each other."""
