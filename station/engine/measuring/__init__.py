"""The parts of the procedure: reading, sweeping, storing, proving contact and skipping."""
