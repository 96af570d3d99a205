"""Exceptions and warnings."""

from __future__ import annotations

import inspect
import warnings


class Error(Exception):
    """A failure of the daemon, the disk or a pipe, and the base of InputError."""


class InputError(Error, ValueError):
    """A bad request, card, model or event."""


class RespinWarning(UserWarning):
    """The result may differ from what was meant."""


def warn(message: str) -> None:
    """Warns at the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RespinWarning, stacklevel=level)
