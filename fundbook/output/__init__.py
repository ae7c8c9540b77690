"""Writing tables: for people, and as CSV, JSON and xlsx."""
