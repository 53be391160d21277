"""The processes that solve, so that the API's own stays free to answer. `pool` queues requests for `processes`."""
