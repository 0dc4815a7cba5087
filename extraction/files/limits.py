"""Sizes past which a file is refused. Each is far above what an instrument or IC-CAP writes."""

MAX_FILE_BYTES = 200_000_000
MAX_LINE_CHARACTERS = 5_000_000
MAX_POINTS_PER_SWEEP = 250_000
MAX_SWEEPS_PER_FILE = 50_000
MAX_COLUMNS = 1_000
MAX_HEADER_LINES = 10_000
