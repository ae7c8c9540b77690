"""What is refused at once. Each limit lies well above real use, and docs/files.md states it."""

MB = 2**20

FILE_BYTES = 1024 * MB  # a file of trades is streamed, so it may be this large
DOCUMENT_BYTES = 50 * MB  # what is held whole: a workbook, XML, JSON, a bank statement, any other table
UNPACKED_BYTES = 300 * MB
SHEETS = 256
SHEET_ROWS = 1_048_576  # Excel's own
SHEET_CELLS = 10_000_000  # in the rectangles of all the sheets that are read
NARROWEST = 5  # a row takes the memory of so many cells, however few it has
WORKBOOK_VALUES = 4_000_000
WORKBOOK_TEXT = 100 * MB  # a shared or merged text counts for each cell that shows it
MERGED_ROWS = 1_000_000
ROWS = 500_000  # of any table but trades
COLUMNS = 256
LINE_LENGTH = 100_000
VALUE_LENGTH = 100  # of anything but free text
TITLE_LINES = 50
NESTING = 40
ELEMENTS = 2_000_000
FAULTS = 1000
