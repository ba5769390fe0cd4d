"""The calculator: reads a mechanism and a case, computes a statement and explains it.

Pure Python. The language is described in docs/manual/referencia.md.
"""
