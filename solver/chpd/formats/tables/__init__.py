"""CSV files, spreadsheets and pasted text as tables."""

Cell = str | float  # "" is an empty cell; a spreadsheet's dates come as ISO text
