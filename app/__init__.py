"""Stockwright. A request goes http → usecases → solvers, and usecases → store."""

__version__ = "0.1.0"
