"""The cache beside the book. All of its SQL is here."""
