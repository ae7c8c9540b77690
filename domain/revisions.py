"""The revisions of the rules. Each entry names the one that decided it, and is decided again under that one.

To correct a rule, raise `REVISION`, declare a `Fix` of that number beside the rule, and keep the old behaviour under
`if state.lacks(FIX)`. Nothing is then excused: an old entry must be just what its own revision decides.
"""

REVISION = 3
