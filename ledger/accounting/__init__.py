"""Double entry: the chart of accounts, the postings of each event, and their agreement with the aggregates."""
