"""Who may do what: users, tokens, sessions and approvals, kept in a second stream of the book's store."""
