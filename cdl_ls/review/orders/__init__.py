"""A verdict for each order in a spreadsheet."""
