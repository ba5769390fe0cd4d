"""What a signed file proves. Slow to load: import it where it is used."""
