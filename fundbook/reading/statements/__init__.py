"""Banks' statements: MT940, camt.053 and camt.054."""
