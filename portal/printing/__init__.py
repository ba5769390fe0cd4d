"""From a document's HTML to its PDF, within limits. No database."""
