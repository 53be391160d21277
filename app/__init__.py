"""Stockwright. A request goes http → usecases → solvers, and usecases → store."""

import sys

from app.moved import Forwarder

__version__ = "0.1.0"

sys.meta_path.append(Forwarder())
