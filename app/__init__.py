"""Stockwright. A request goes http → usecases → solvers, and usecases → store."""
