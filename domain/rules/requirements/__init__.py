"""Required contributions (section 2; CCP § 7–8 and App. 1, 2010 § 6, 8 and App. 1–2): one module for each method."""
