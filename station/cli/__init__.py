"""The `hbt-station` command."""
