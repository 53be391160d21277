"""Learning from history: a forecast from past demand, and job types from past work orders."""
