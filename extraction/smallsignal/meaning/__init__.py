"""What the elements mean to an engineer: their firm combinations, and what each weak one trades against."""
