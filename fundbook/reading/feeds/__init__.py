"""The rows of a feed, from a table or from its publisher's own file."""
