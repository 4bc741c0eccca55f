"""Fills a dataclass from the message whose fields have the same names."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message

from . import spheremap_pb2 as pb

Result = TypeVar("Result")


def _read(message: Message, name: str) -> object:
    value = getattr(message, name)
    if isinstance(value, pb.Point):
        return np.array([value.x, value.y, value.z]) if message.HasField(name) else None
    return value if isinstance(value, (int, float, str, bytes)) else tuple(value)


def mirror(kind: type[Result], message: Message, **others: object) -> Result:
    """A Point becomes an array, or None if it is absent, and a repeated field a tuple. `others`
    gives the fields that the message lacks, or holds in another form."""
    dataclass: Any = kind
    names = [field.name for field in fields(dataclass) if field.name not in others]
    return kind(**{name: _read(message, name) for name in names}, **others)
