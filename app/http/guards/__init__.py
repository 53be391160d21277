"""What every request passes before it reaches a route: `journal`, then `access`, then `intake`."""
