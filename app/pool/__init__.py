"""The processes that solve requests, so that the API's own process stays free to answer.

`pool.SolverPool` takes the calls, and `lanes` decides who runs when. `processes` lends out each `child`, and `nursery`
is the children's side.
"""
