"""One module for each ERP. Its name is the `erp` of a connection, and its `connect` gives an `Erp`."""
