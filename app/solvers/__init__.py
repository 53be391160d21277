"""Pure mathematics: a typed problem in, a typed result out. No HTTP, SQL, JSON or global state."""
