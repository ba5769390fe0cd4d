"""A mechanism in plain Portuguese, and what a new version changes in those terms."""

from contracts.engine.prose.differences import changes
from contracts.engine.prose.passages import Grid, Passage, Section, Sentence
from contracts.engine.prose.sections import describe

__all__ = ["Grid", "Passage", "Section", "Sentence", "changes", "describe"]
