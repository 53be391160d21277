"""Stockwright. A request goes http → usecases → solvers, and usecases → store."""

import sys

from app.moved import Forwarder

__version__ = "0.2.0"

sys.meta_path.append(Forwarder())
