"""Writing tables: for people, and as CSV, JSON and xlsx."""

DATABASE_MARK = b"fbex"  # in the header of an export, which may be overwritten, as no book or cache may
