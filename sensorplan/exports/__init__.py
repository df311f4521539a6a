"""What leaves the product: layouts, spreadsheets and the report."""
