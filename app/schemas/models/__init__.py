"""Requests and answers of the planning models, one module for each route."""
