"""The JSON that callers send and receive, as pydantic models."""
