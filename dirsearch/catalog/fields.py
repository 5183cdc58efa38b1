"""Typed access to a catalogue's JSON, with a message that names the field at fault."""

from typing import Any

from dirsearch.base.errors import InputError, excerpt

_KINDS = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    list: "a list",
    dict: "an object",
}


def field(entry: Any, key: str, kind: type, optional: bool = False) -> Any:
    if not isinstance(entry, dict):
        raise InputError(f"expected an object with {key!r}, found {excerpt(str(entry))!r}")
    value = entry.get(key)
    if (value is None and optional) or type(value) is kind:
        return value
    if kind is float and type(value) is int:
        return float(value)
    raise InputError(
        f"{key!r} is missing" if value is None else f"{key!r} is {excerpt(str(value))!r}, not {_KINDS[kind]}"
    )


def integers(values: Any, name: str) -> tuple[int, ...]:
    if not isinstance(values, list) or not all(type(value) is int for value in values):
        raise InputError(f"{name!r} must be a list of whole numbers")
    return tuple(values)
