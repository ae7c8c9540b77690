"""The refs of a demo's first and last entries, by which a demo is told from a real book."""

FIRST_REF, LAST_REF = "fundbook-demo", "fundbook-demo-end"
