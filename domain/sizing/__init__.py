"""Required contributions (section 2): one module for each method, and what they share."""
