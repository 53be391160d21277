"""The `stockwright` command."""
