"""Lists of records: their files, their reading, and formulas on whole columns."""
