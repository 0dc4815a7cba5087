"""One VBIC card for all sizes of emitter."""
