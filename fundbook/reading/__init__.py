"""Files and typed values as people really write them, read exactly or refused."""
