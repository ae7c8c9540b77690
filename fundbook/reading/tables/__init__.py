"""CSV files and workbooks, read into rows of checked values."""
