"""The cache beside the book, and the reports made from it."""
