"""Collateral (section 3; CCP § 4 and 9.1, 2010 § 5 and 9.1): what it is worth, how much counts, and what is due."""
