"""Results as rows, for spreadsheets and data frames."""
