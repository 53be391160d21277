"""The JSON of the planner's week."""
