"""CSV files, spreadsheets and pasted text as tables."""
