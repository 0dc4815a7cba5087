"""A read-only page for watching runs from a browser."""
