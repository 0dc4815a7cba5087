"""A device's measurements as flat tables, with an npn's signs."""
