"""Joining, leaving and takeovers (section 8; CCP § 6, 22–23 and 27–28, 2010 § 4 and 19–26)."""
