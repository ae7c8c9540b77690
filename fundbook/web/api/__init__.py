"""The HTTP API. It knows callers by token alone, so no cookie gives another site a way in."""
