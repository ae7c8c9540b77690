"""Holding the book against the bank's statements and the custodian's."""
