"""Spreadsheets that users fill in: measurements, units and holidays. No Django."""
