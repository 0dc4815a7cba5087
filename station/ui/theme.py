"""The console's dark and light themes."""

from textual.theme import Theme

DARK = Theme(
    name="station-dark",
    primary="#3d8be0",
    secondary="#4a5568",
    accent="#6cb6ff",
    warning="#f2c14e",
    error="#c4202b",
    success="#1b7a3e",
    foreground="#dde3ec",
    background="#12161d",
    surface="#1a202a",
    panel="#232c3a",
    variables={"border-blurred": "#364052", "footer-key-foreground": "#6cb6ff"},
)
LIGHT = Theme(
    name="station-light",
    primary="#1f66c1",
    secondary="#8793a3",
    accent="#0b62c4",
    warning="#8f5d00",
    error="#c4202b",
    success="#1b7a3e",
    foreground="#1b222c",
    background="#fbfcfd",
    surface="#eef1f5",
    panel="#e0e5ec",
    dark=False,
    variables={"border-blurred": "#c3cad4", "footer-key-foreground": "#0b62c4"},
)
