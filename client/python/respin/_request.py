"""Keyword arguments as a request of librespin."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError
from ._library import Handle, lib, to_bytes

# The keys of docs/requests.md and docs/density.md. Any other keyword is an option of the card.
_LISTS = {"decays", "require", "weights", "process"}
_VALUES = {"seed", "launch", "report", "redecay", "old_branching_ratio", "slha", "gzip", "frame",
           "basis", "beam", "average", "mass_bins", "cos_bins"}


def _listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _plain(value: Any) -> Any:
    """For what json does not know: numpy's numbers and arrays, and other sequences."""
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _card_spelling(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}:{entry}" for key, entry in value.items()) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(str, value)) + "]"
    return str(value)


def _set_json(request: Handle, key: str, value: Any) -> None:
    lib.respin_request_set_json(request, to_bytes(key), json.dumps(value, default=_plain).encode())


def _apply(request: Handle, command: str, key: str, value: Any) -> None:
    if key in _LISTS:
        if lines := _listed(value):
            _set_json(request, key, lines)
    elif key in _VALUES:
        _set_json(request, key, value)
    elif key == "particles":
        if names := [str(name) for name in _listed(value)]:
            _set_json(request, key, names if command == "widths" else " ".join(names))
    elif key == "shard":
        index, count = value
        _set_json(request, key, {"index": index, "count": count})
    elif key == "card":
        lib.respin_request_read_card(request, to_bytes(value))
    elif key == "card_text":
        lib.respin_request_set_card(request, b"card_text", to_bytes(value))
    elif key == "param_card":
        lib.respin_request_read_param_card(request, to_bytes(value))
    elif key == "model":
        lib.respin_request_set_model(request, to_bytes(value))
    elif key == "set":
        for setting in _listed(value):
            name, _, text = setting.partition("=")
            lib.respin_request_set_option(request, to_bytes(name), to_bytes(text))
    else:
        lib.respin_request_set_option(request, to_bytes(key), to_bytes(_card_spelling(value)))


def make_request(command: str, options: Mapping[str, Any]) -> Handle:
    given = {key: value for key, value in options.items() if value is not None}
    if "card" in given and "card_text" in given:
        raise InputError("give card or card_text, not both")
    if given.get("seed") == 0:  # the daemon would draw one, as a card's 0 asks
        raise InputError("a seed starts from 1; with None one is drawn")
    request = Handle(lib.respin_request_free, lib.respin_request_new(to_bytes(command)))
    for key, value in given.items():
        _apply(request, command, key, value)
    return request
