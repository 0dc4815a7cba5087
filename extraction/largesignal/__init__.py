"""Large-signal prediction from a VBIC card by harmonic balance, and its comparison with power sweeps."""
