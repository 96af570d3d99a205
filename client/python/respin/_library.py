"""librespin, as include/respin/respin.h declares it."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_uint, c_uint64, c_void_p
from pathlib import Path
from typing import Any, TypeVar, Union

from ._errors import Error, InputError

T = TypeVar("T")
PathName = Union[str, "os.PathLike[str]"]  # noqa: UP007 (evaluated by Python 3.9)
ProgressFunction = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_uint64, c_double)

_ERROR_INPUT = -2
_OUT = POINTER(c_void_p)
_STATUS = object()  # an int that is negative on failure
_PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "error_message": (c_char_p,),
    "connect": (_STATUS, _OUT, c_char_p),
    "connect_private": (_STATUS, _OUT, c_uint, c_char_p),
    "connect_tcp": (_STATUS, _OUT, c_char_p, c_char_p),
    "disconnect": (None, c_void_p),
    "status": (_STATUS, c_void_p, POINTER(c_char_p)),
    "summary": (c_char_p, c_void_p),
    "request_new": (c_void_p, c_char_p),
    "request_free": (None, c_void_p),
    "request_cancel": (None, c_void_p),
    "request_read_card": (_STATUS, c_void_p, c_char_p),
    "request_set_card": (_STATUS, c_void_p, c_char_p, c_char_p),
    "request_read_param_card": (_STATUS, c_void_p, c_char_p),
    "request_set_model": (None, c_void_p, c_char_p),
    "request_set_option": (None, c_void_p, c_char_p, c_char_p),
    "request_set_json": (_STATUS, c_void_p, c_char_p, c_char_p),
    "request_on_progress": (None, c_void_p, ProgressFunction, c_void_p),
    "run": (_STATUS, c_void_p, c_void_p, c_char_p, c_char_p),
    "reader_open": (_STATUS, _OUT, c_char_p),
    "reader_next": (_STATUS, c_void_p, c_size_t, _OUT),
    "reader_header": (c_char_p, c_void_p),
    "reader_warning": (c_char_p, c_void_p, c_size_t),
    "reader_cancel": (None, c_void_p),
    "reader_close": (None, c_void_p),
    "batch_size": (c_size_t, c_void_p),
    "batch_column": (c_void_p, c_void_p, c_char_p, POINTER(c_size_t)),
    "batch_weight": (c_char_p, c_void_p, c_size_t, _OUT),
    "batch_free": (None, c_void_p),
}


def to_text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def to_bytes(text: PathName) -> bytes:
    raw = os.fsencode(text)
    if b"\0" in raw:
        raise InputError(f"{text!r} holds a zero byte")
    return raw


def _raise_on_failure(status: Any, *_: Any) -> Any:
    if status < 0:
        message = to_text(lib.respin_error_message())
        raise InputError(message) if status == _ERROR_INPUT else Error(message)
    return status


def _load() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(str(Path(__file__).resolve().parent / "lib" / "librespin.so"))
    except OSError as failure:
        raise ImportError(f"respin cannot load its library: {failure}. Install the package with "
                          "pip, and the libraries that docs/python.md lists.") from failure
    for name, (result, *arguments) in _PROTOTYPES.items():
        function = getattr(library, f"respin_{name}")
        function.argtypes = arguments
        function.restype = c_int if result is _STATUS else result
        if result is _STATUS:
            function.errcheck = _raise_on_failure
    return library


lib = _load()


def version() -> str:
    return to_text(lib.respin_version())


class Handle:
    """Owns an object of the library until it is released or collected."""

    def __init__(self, release: Callable[[c_void_p], None], address: int | None = None) -> None:
        self._as_parameter_ = self.pointer = c_void_p(address)
        self._release = release

    def release(self) -> None:
        address, self.pointer.value = self.pointer.value, None
        self._release(c_void_p(address))

    def __del__(self) -> None:
        self.release()


def interruptibly(work: Callable[[], T], cancel: Callable[[], None]) -> T:
    """Does `work` on a thread of its own, since Python handles no signal during a call into C.

    If a handler raises, as on Ctrl-C, the work is cancelled and awaited. A second signal ends the
    wait, so `work` must hold references to all that it uses.
    """
    results: list[T] = []
    failures: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    thread = threading.Thread(target=run, name="respin", daemon=True)
    try:
        thread.start()
        while not done.wait(0.1):  # a signal that another thread took wakes nobody
            pass
    except BaseException:
        cancel()
        if thread.ident is not None:
            done.wait()
        raise
    if failures:
        raise failures.pop()
    return results.pop()
