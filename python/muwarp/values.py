"""Python's values as the programs' flags take them, and signals as arrays."""
import datetime
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .errors import InputError
from .results import Array

#: A name, an index into SignalTable::Type, a shape, a unit, and the numbers or the texts.
SignalParts = tuple[str, int, list[int], str, bytearray, list[bytes]]

#: For each type of number: how it travels, and what results hold.
_NUMBER_TYPES = [("f8", "f8"), ("f8", "f4"), ("i8", "i8"), ("u8", "u8"), ("u8", "?")]
_TEXT = len(_NUMBER_TYPES)
#: These must be whole ticks.
_TIME_OPTIONS = ("end", "warm_up", "checkpoint_every", "realtime_from", "window")


def text_of(value: object) -> str:
    """A value as --set takes it. A number keeps every bit, and an array's elements are row-major."""
    if isinstance(value, str):
        return value
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, (bytes, bytearray)):
        return value.hex()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, datetime.timedelta):
        return text_of(value.total_seconds())
    if isinstance(value, np.ndarray):
        return " ".join(map(text_of, value.flat))
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return " ".join(map(text_of, value))
    raise InputError(f"{value!r} is not a number, a text or an array of those")


def flags_of(options: Mapping[str, object]) -> Iterator[str]:
    """The words of a command line: `record_every=60` is `--record-every 60`.

    True is a switch, and False and None are left out. A list repeats the flag, and so does a mapping, with
    NAME=VALUE.
    """
    for name, value in options.items():
        flag = "--" + name.removesuffix("_").replace("_", "-")
        if value is None or isinstance(value, (bool, np.bool_)):
            yield from [flag] if value else []
            continue
        if name in _TIME_OPTIONS and isinstance(value, float) and float(f"{value:.14g}") != value:
            value = round(value, 9)
        for each in value if isinstance(value, (list, tuple, np.ndarray)) else [value]:
            if isinstance(each, Mapping):
                for key, given in each.items():
                    yield from (flag, f"{key}={text_of(given)}")
            else:
                yield from (flag, text_of(each))


def column_of(parts: SignalParts, rows: int) -> Array:
    """A signal's rows, as `open_results` gives them."""
    _, kind, shape, _, packed, texts = parts
    if kind < _TEXT:
        sent, kept = _NUMBER_TYPES[kind]
        flat = np.frombuffer(packed, sent).astype(kept, copy=False)
    else:
        flat = np.array(
            [text.decode(errors="backslashreplace") if kind == _TEXT else text.hex() for text in texts], "O"
        )
    return flat.reshape(rows, *shape)


def value_of(parts: SignalParts) -> Any:
    """A signal's one row: a Python value for a scalar, and otherwise an array. A binary is bytes."""
    _, kind, shape, _, _, texts = parts
    rows = np.array(texts, "O").reshape(1, *shape) if kind > _TEXT else column_of(parts, 1)
    return rows[0] if shape else rows.item()
