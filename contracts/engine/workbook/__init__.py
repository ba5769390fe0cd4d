"""A statement as a workbook whose formulas are the mechanism's own."""

from contracts.engine.workbook.layout import statement_workbook

__all__ = ["statement_workbook"]
