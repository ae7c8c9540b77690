"""Past-tense facts. Applying one never refuses and never computes policy.

The stored name and the fields of a released event are a contract: change one by adding a new version.
"""

MODULES = (
    *("setup", "market", "membership", "collateral", "notices", "reserve", "house", "post", "declarations"),
    *("default", "advances", "additional", "claims", "bank", "treasury", "orders", "opening", "drills"),
)
