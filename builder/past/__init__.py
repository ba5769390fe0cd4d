"""Recalculates past payments from a spreadsheet, and sets them against what was paid."""
