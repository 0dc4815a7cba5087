"""What the console shows, folded from events. No widget is known here."""
