"""Single-purpose planning models, after Muckstadt and Sapra, Principles of Inventory Management (2010)."""
