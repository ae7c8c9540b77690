"""Money and securities in and out (section 4; CCP § 9–13, 2010 § 9–11a and 17).

calling, lateness, late_fees, debts     what members are to pay, and whether they paid in time
grants, refunds, releasing              what may go back to them
securities, coupons, redemptions        bonds, and the money that they bring
loans                                   loans, and uses of the fund short of a default
declarations                            what members announce, confirm or dispute
transfers, ordering, payment_files      what the bank is to move, and what it was told
bank_accounts, treasury, statements     the accounts, where the cash is kept, and what was reconciled

When refunds are withheld (CCP § 11.3, 2010 § 9.6) is one folder up, in `refund_hold.py`.
"""
