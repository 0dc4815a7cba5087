"""The simulated wafer: its devices, the probes on them, and its own record of what happened."""
