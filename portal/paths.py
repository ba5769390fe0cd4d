"""A row's address. A list asks for dozens, and `reverse` works each one out from its pattern."""

from functools import lru_cache

from django.urls import get_script_prefix, reverse


def path_of(route: str, pk: int) -> str:
    return _reversed(route, pk, get_script_prefix())


@lru_cache(maxsize=4096)
def _reversed(route: str, pk: int, prefix: str) -> str:
    """`reverse` reads the prefix by itself; here it only keeps the answers apart."""
    return reverse(route, args=[pk])
