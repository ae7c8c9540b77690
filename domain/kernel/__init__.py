"""What every floor above is made of: exact numbers, days, errors, and a history seen on a day."""
