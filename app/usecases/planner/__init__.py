"""The planner's week: refresh a stored system, review its decision, send the orders, and see how it went."""
