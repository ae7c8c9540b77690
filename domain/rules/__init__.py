"""What the rulebooks say. The chapters are those of docs/rules.md, and docs/clauses.md names the function for each §.

A rule reads a `State` through the aggregates. It gives an answer or events, or it refuses. Each question has one
function, by which the command decides and which every report only words.

                 CCP §             2010 §
corrections/                                         reversals, and what no entry may do
disclosure                                           the figures of the public quantitative disclosure
membership/      6, 22–23, 27–28   4, 19–26          joining, leaving and takeovers
default/         17–21             3, 14a–16, 18     the waterfall, additional contributions, the closing, recoveries
payments/        9–13, 16.2        9–11a, 12.2, 17   notices, refunds, withdrawals, late fees, coupons and loans
reserve          14–16             12–14             income, payouts and tax
cover/           4, 9.1            5, 9.1, 10.4      what collateral is worth, its caps, and what is then due
requirements/    7–8, App. 1       6, 8, App. 1–2    how much each member must contribute
refund_hold      11.3              9.6               no refund while replacement or additional contributions are owed
tax              16.5                                what is withheld from a non-resident's income
dedicated        21.1, DR                            the house's own resources
prices           4.7–8             5.6               settlement prices, and when one is too old
amendments                                           setting parameters, and amending what the text prints
deadlines, naming                                    what every chapter uses

A chapter imports only from those below it.
"""
