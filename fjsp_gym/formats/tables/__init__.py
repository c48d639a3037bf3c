"""Spreadsheets and CSV files as people save them, and the shops and schedules in them."""
