"""Where a book's lines are kept: an SQLite file, or a PostgreSQL database."""
