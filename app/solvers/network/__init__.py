"""One item at one location, along a chain or in a tree. `planning` is the way in; docs/methods/network.md explains."""
