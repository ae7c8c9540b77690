"""Money and securities in and out (section 4; CCP § 9–13, 2010 § 9–11a and 17).

When refunds are withheld (CCP § 11.3, 2010 § 9.6) is one folder up, in `refund_hold.py`.
"""
