"""What becomes of a transfer that was sent (rules 4.12 and 4.15).

made      the bank made it: all of it is booked as it was sent, whatever has happened since
typed     a payment or a refund that is typed, and is that transfer
failed    the bank did not make it, or took it back
missing   its day's statement does not have it
outdated  a correction has made it wrong
"""
