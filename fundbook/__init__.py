"""The book of record for a clearing house's guarantee funds."""
