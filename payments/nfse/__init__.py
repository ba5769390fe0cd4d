"""Electronic service invoices: read from their XML, and set against a statement. No Django."""
