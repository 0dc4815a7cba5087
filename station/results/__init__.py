"""What a run found: each device judged against its specification, and the wafer in statistics."""
