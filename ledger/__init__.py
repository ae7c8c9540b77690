"""The book: the event store, the journal with its hash chain, and the double-entry postings."""
