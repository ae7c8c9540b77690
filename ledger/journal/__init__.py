"""Entries: their stored form, and the hash chain that orders them."""
