"""Collateral (section 3; CCP § 4 and 9.1, 2010 § 5 and 9.1): what it is worth, how much counts, and what is due.

eligibility, valuation, caps, pooled_cash    what is accepted, and what it covers
position, shortfalls                         what is then due or refundable, and who is short without a call
exempt_surplus                               a defaulter's bonds that are not used
resources, cash_in_hand, liquidity           what a fund holds, how much of it is PLN at the bank, and where
adequacy, concentration                      whether that is enough, and whether too much is of one kind
"""
