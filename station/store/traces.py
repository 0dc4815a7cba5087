"""Sweeps that are kept in JSON: those of checks for drift, and standards that were measured elsewhere."""

from base64 import b64decode, b64encode

import numpy as np

from drivers.protocols import Trace

FREQUENCY_TYPE, S_TYPE = "<f8", "<c16"


def trace_text(trace: Trace) -> tuple[str, str]:
    """The bytes of the tables `grids` and `points`, in base64."""
    frequency, s = trace.frequency.astype(FREQUENCY_TYPE), trace.s.astype(S_TYPE)
    return b64encode(frequency.tobytes()).decode(), b64encode(s.tobytes()).decode()


def trace_from(frequency: str, s: str) -> Trace:
    return Trace(
        np.frombuffer(b64decode(frequency), FREQUENCY_TYPE),
        np.frombuffer(b64decode(s), S_TYPE).reshape(-1, 2, 2),
    )
