"""Jobs, on a connection that stays or on one of their own."""

from __future__ import annotations

import ctypes
import json
import os
import tempfile
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error, InputError, warn
from ._library import Handle, PathName, ProgressFunction, interruptibly, lib, to_bytes, to_text
from ._request import make_request
from ._results import Density, Report, Summary

Progress = Callable[[str, int, float], object]
_MOST_THREADS = 1024


def _check_report_path(report: PathName, others: Iterable[PathName | None]) -> None:
    """Before the job, so that a wrong path does not cost a long run."""
    path = Path(report).resolve()
    for other in (name for name in others if name):
        if path == Path(other).resolve() or (
                path.exists() and os.path.exists(other) and path.samefile(other)):
            raise InputError(f"the report would overwrite {other}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{report}: the report cannot be written there")


class Connection:
    """A daemon that stays warm between jobs. Use it in a `with`, or call close().

    It is the package's own, with `threads` and a disk cache in `cache_dir`, unless `socket`, or
    `tcp` and `key`, name one that is running. Jobs from several threads take turns.

    Every job takes `model`, `param_card`, `process`, `progress` and a card's options as keywords;
    see docs/python.md.
    """

    def __init__(self, socket: PathName | None = None, *, threads: int | None = None,
                 cache_dir: PathName | None = None, tcp: str | None = None,
                 key: PathName | None = None) -> None:
        is_private = threads is not None or cache_dir is not None
        if (socket is not None) + (tcp is not None) + is_private > 1:
            raise InputError("give only one of socket, tcp, and threads or cache_dir")
        if (tcp is None) != (key is None):
            raise InputError("tcp and key go together")
        if threads is not None and not 1 <= threads <= _MOST_THREADS:
            raise InputError(f"threads must be from 1 to {_MOST_THREADS}")
        self._owner = owner = os.getpid()
        disconnect, getpid = lib.respin_disconnect, os.getpid

        def release(pointer: ctypes.c_void_p) -> None:
            if getpid() == owner:  # a forked child leaves the daemon to its parent
                disconnect(pointer)

        self._handle = Handle(release)
        self._lock = threading.Lock()
        out = self._handle.pointer
        if socket is not None:
            lib.respin_connect(out, to_bytes(socket))
        elif tcp is not None and key is not None:
            lib.respin_connect_tcp(out, to_bytes(tcp), to_bytes(key))
        else:
            lib.respin_connect_private(out, threads or 0,
                                       None if cache_dir is None else to_bytes(cache_dir))

    def close(self) -> None:
        if os.getpid() == self._owner:
            with self._lock:
                self._handle.release()

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _turn(self) -> threading.Lock:
        if os.getpid() != self._owner:
            raise Error("the connection belongs to the parent process; open another")
        return self._lock

    def _open_handle(self) -> Handle:
        if not self._handle.pointer:
            raise Error("the connection is closed")
        return self._handle

    def status(self) -> dict[str, Any]:
        """The daemon's jobs, memory and cache."""
        text = ctypes.c_char_p()
        with self._turn():
            lib.respin_status(self._open_handle(), text)
            status: dict[str, Any] = json.loads(text.value or b"{}")
        return status

    def _run(self, command: str, input: PathName | None, output: PathName,
             progress: Progress | None = None, **options: Any) -> Summary:
        request = make_request(command, options)
        raised: list[BaseException] = []

        def cancel() -> None:
            lib.respin_request_cancel(request)

        def tell(_: object, stage: bytes, events: int, fraction: float) -> None:
            try:
                if progress and not raised:
                    progress(to_text(stage), events, fraction)
            except BaseException as failure:
                raised.append(failure)
                cancel()

        def work() -> Summary:
            callback = ProgressFunction(tell)
            lib.respin_request_on_progress(request, callback, None)
            with self._turn():
                try:
                    lib.respin_run(self._open_handle(), request,
                                   None if input is None else to_bytes(input), to_bytes(output))
                except Error:
                    if raised:
                        raise raised[0] from None
                    raise
                return Summary(json.loads(lib.respin_summary(self._handle)))

        summary = interruptibly(work, cancel)
        if page := summary.pop("report_html", None):
            summary.report = Report(page)
        for message in summary.get("warnings", ()):
            warn(message)
        return summary

    def _listing(self, command: str, input: PathName | None,
                 **options: Any) -> tuple[Summary, bytes]:
        with tempfile.TemporaryDirectory(prefix="respin-") as folder:
            output = Path(folder, "listing")
            return self._run(command, input, output, **options), output.read_bytes()

    def decay(self, input: PathName, output: PathName, decays: str | Iterable[str] = (), *,
              seed: int | None = None, card: PathName | None = None,
              require: str | Iterable[str] = (), weights: str | Iterable[str] = (),
              report: bool | PathName = False, **options: Any) -> Summary:
        """Decays the events of `input` into `output`, which appears whole or not at all."""
        path = None if isinstance(report, bool) else report
        if path:
            _check_report_path(path, (input, output, card, options.get("param_card")))
        summary = self._run("decay", input, output, decays=decays, seed=seed, card=card,
                            require=require, weights=weights, report=bool(report) or None,
                            **options)
        if path and summary.report:
            summary.report.save(path)
        return summary

    def reweight(self, input: PathName, output: PathName, weights: str | Iterable[str] = (),
                 **options: Any) -> Summary:
        """Adds weights to events that are already decayed."""
        return self._run("reweight", input, output, weights=weights, **options)

    def me2(self, input: PathName, **options: Any) -> NDArray[np.float64]:
        """The squared matrix element of each event."""
        return np.array(self._listing("me2", input, **options)[1].split(), dtype=np.float64)

    def density(self, input: PathName, **options: Any) -> Density:
        """The spin-density matrix of each event, or their averages."""
        summary, text = self._listing("density", input, **options)
        return Density(text.splitlines(), summary)

    def widths(self, *particles: str | int | Iterable[str | int], events: PathName | None = None,
               **options: Any) -> Summary:
        """Partial widths and branching ratios, in the model of `events` or of `model`."""
        names = [name for given in (*particles, options.pop("particles", ()))
                 for name in (given if isinstance(given, Iterable) and not isinstance(given, str)
                              else str(given).split())]
        summary, text = self._listing("widths", events, particles=names, **options)
        summary.text = to_text(text)
        return summary

    def check(self, input: PathName, **options: Any) -> Summary:
        """Validates events, and says what `card` or `decays` would do. Faults give a warning."""
        summary, text = self._listing("check", input, **options)
        summary.text = to_text(text)
        if summary["faults"]:
            warn(f"{input}: faults found: {summary['faults']}; the summary's text lists them")
        return summary


def decay(input: PathName, output: PathName, decays: str | Iterable[str] = (), *,
          seed: int | None = None, threads: int | None = None, **options: Any) -> Summary:
    """Connection.decay() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.decay(input, output, decays, seed=seed, **options)


def reweight(input: PathName, output: PathName, weights: str | Iterable[str] = (), *,
             threads: int | None = None, **options: Any) -> Summary:
    """Connection.reweight() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.reweight(input, output, weights, **options)


def me2(input: PathName, *, threads: int | None = None, **options: Any) -> NDArray[np.float64]:
    """Connection.me2() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.me2(input, **options)


def density(input: PathName, *, threads: int | None = None, **options: Any) -> Density:
    """Connection.density() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.density(input, **options)


def widths(*particles: str | int | Iterable[str | int], threads: int | None = None,
           **options: Any) -> Summary:
    """Connection.widths() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.widths(*particles, **options)


def check(input: PathName, *, threads: int | None = None, **options: Any) -> Summary:
    """Connection.check() on a daemon of its own."""
    with Connection(threads=threads) as connection:
        return connection.check(input, **options)
