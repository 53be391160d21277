"""The planning models: each module checks one route's body and turns its solver's result into the answer."""
