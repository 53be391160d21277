"""JSON as callers send it: decoded strictly, looked into safely, and checked against a schema."""
