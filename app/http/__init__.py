"""The REST interface. Routes only translate between HTTP and use cases."""
