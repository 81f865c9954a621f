"""Check a keyword that takes one of a few names."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

T = TypeVar("T")


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    if not (isinstance(value, str) and value in allowed):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def choose(name: str, value: Any, allowed: Mapping[str, T]) -> T:
    return allowed[one_of(name, value, allowed)]
