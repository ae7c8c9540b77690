"""A default (section 5; CCP § 17–21, 2010 § 3.3, 14a–16 and 18).

In their order: declaring, selling, the waterfall, additional_contributions, charging, closing, recovery.
"""
