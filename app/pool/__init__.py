"""The processes that solve requests, so that the API's own process stays free to answer.

`pool.SolverPool` decides who runs when, `processes` holds the children, and `nursery` is their side.
"""
