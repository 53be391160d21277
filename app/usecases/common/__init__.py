"""What the use cases share: reading a request, its state and its forecasts, and wording an answer."""
