"""Banks' statements: MT940 and MT942; camt.052, camt.053 and camt.054."""
