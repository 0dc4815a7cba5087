"""Instruments that speak their real wire protocols on loopback, wired to one simulated wafer."""
