"""How an index file is laid out, which series it holds, and whether its numbers bear that out."""
