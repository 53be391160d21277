"""One realistic system and state of each kind, for the API reference and the demo."""
