"""The sequence and bench files: their schemas, and reading them."""
