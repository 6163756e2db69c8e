"""Charts as data. The window and the report each draw them in their own way."""
