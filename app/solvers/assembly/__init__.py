"""Assemble-to-order systems: which jobs get the parts, and what to buy. See docs/methods/assembly.md."""
