"""Speed, memory and cost figures. Run one with `python -m benchmarks.NAME`."""
