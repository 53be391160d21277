"""What the service does for a caller: check the input, run a solver, explain and store the answer."""
