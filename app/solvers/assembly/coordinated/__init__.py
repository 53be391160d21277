"""The default policy's view of the future. `survey` is the way in, and says how the modules work together."""
