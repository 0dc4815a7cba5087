"""Instrument drivers behind one small Protocol per kind of instrument."""
