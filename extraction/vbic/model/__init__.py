"""The one VBIC 1.3 evaluator: its equations, and their DC and small-signal solutions."""
