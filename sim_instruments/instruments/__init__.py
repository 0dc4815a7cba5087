"""The simulated instruments: each turns lines of its protocol into actions on the wafer."""
