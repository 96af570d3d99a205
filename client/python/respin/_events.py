"""Les Houches files as columns. The arrays are the library's own memory, not copies."""

from __future__ import annotations

import ctypes
import importlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import InputError, warn
from ._library import Handle, PathName, interruptibly, lib, to_bytes, to_text

Integers = NDArray[np.int32]
Reals = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Particles:
    """The particles of all events, end to end. Those of event i are offsets[i]:offsets[i + 1]."""

    offsets: NDArray[np.int64]
    pdg: Integers
    status: Integers
    mother1: Integers  # the place within its event, from 1; 0 for none
    mother2: Integers
    colour: Integers
    anticolour: Integers
    px: Reals
    py: Reals
    pz: Reals
    energy: Reals
    mass: Reals
    lifetime: Reals
    spin: Reals

    def __len__(self) -> int:
        return len(self.pdg)

    def __repr__(self) -> str:
        return f"<respin.Particles: {len(self)}>"

    @property
    def event(self) -> NDArray[np.int64]:
        """The row of each particle's event."""
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int64), np.diff(self.offsets))


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """One row for each <event>."""

    index: NDArray[np.int64]  # in the file, from 0; the members of an <eventgroup> share it
    process_id: Integers
    weight: Reals
    scale: Reals
    alpha_qed: Reals
    alpha_s: Reals
    weights: dict[str, Reals]  # NaN where an event lacks one
    particles: Particles
    header: str

    def __len__(self) -> int:
        return len(self.weight)

    def __repr__(self) -> str:
        return (f"<respin.Events: {len(self)}, with {len(self.particles)} particles and "
                f"{len(self.weights)} named weights>")

    def to_awkward(self) -> Any:
        """An awkward.Array of event records. Its particles are Momentum4D records."""
        try:
            awkward = importlib.import_module("awkward")
        except ImportError as failure:
            raise ImportError("to_awkward() needs the package awkward") from failure
        flat = awkward.zip({name: getattr(self.particles, name) for name in _PARTICLE_COLUMNS},
                           with_name="Momentum4D")
        columns = {name: getattr(self, name) for name in _EVENT_COLUMNS}
        columns["particles"] = awkward.unflatten(flat, np.diff(self.particles.offsets))
        if self.weights:
            columns["weights"] = awkward.zip(self.weights)
        return awkward.zip(columns, depth_limit=1)


# The columns and their types are those of the fields, whose annotations are strings.
_TYPES: dict[object, DTypeLike] = {
    "NDArray[np.int64]": np.int64, "Integers": np.int32, "Reals": np.float64}
_EVENT_COLUMNS = {f.name: _TYPES[f.type] for f in fields(Events) if f.type in _TYPES}
_PARTICLE_COLUMNS = {f.name: _TYPES[f.type] for f in fields(Particles) if f.name != "offsets"}


class _Memory:
    """Shows numpy a column, and keeps its batch alive for as long as any view of it."""

    def __init__(self, batch: Handle, address: int | None, count: int, dtype: DTypeLike) -> None:
        self.batch = batch
        self.__array_interface__ = {"version": 3, "shape": (count,), "data": (address, False),
                                    "typestr": np.dtype(dtype).str}


def _view(batch: Handle, address: int | None, count: int, dtype: DTypeLike) -> NDArray[Any]:
    return np.asarray(_Memory(batch, address, count, dtype)) if count else np.empty(0, dtype)


def _column(batch: Handle, name: str, dtype: DTypeLike) -> NDArray[Any]:
    count = ctypes.c_size_t()
    address = lib.respin_batch_column(batch, name.encode(), count)
    return _view(batch, address, count.value, dtype)


def _weights(batch: Handle) -> dict[str, Reals]:
    weights: dict[str, Reals] = {}
    values = ctypes.c_void_p()
    while (name := lib.respin_batch_weight(batch, len(weights), values)) is not None:
        # Unlike a replacement character, an escape keeps different names apart.
        weights[name.decode(errors="surrogateescape")] = _view(
            batch, values.value, lib.respin_batch_size(batch), np.float64)
    return weights


class _Reader:
    def __init__(self, path: PathName) -> None:
        self._handle = Handle(lib.respin_reader_close)
        lib.respin_reader_open(self._handle.pointer, to_bytes(path))
        self._header: str | None = None
        self._warned = 0

    def take(self, count: int) -> Events:
        reader, batch = self._handle, Handle(lib.respin_batch_free)
        interruptibly(partial(lib.respin_reader_next, reader, count, batch.pointer),
                      partial(lib.respin_reader_cancel, reader))
        while message := lib.respin_reader_warning(reader, self._warned):
            self._warned += 1
            warn(to_text(message))
        if self._header is None:
            self._header = to_text(lib.respin_reader_header(reader))
        particles = Particles(
            offsets=_column(batch, "offsets", np.int64),
            **{name: _column(batch, name, dtype) for name, dtype in _PARTICLE_COLUMNS.items()})
        return Events(
            weights=_weights(batch), particles=particles, header=self._header,
            **{name: _column(batch, name, dtype) for name, dtype in _EVENT_COLUMNS.items()})


def read(path: PathName) -> Events:
    """All the events of a Les Houches file or pipe, plain or gzipped."""
    return _Reader(path).take(0)


def read_batches(path: PathName, size: int = 100_000) -> Iterator[Events]:
    """The same, `size` events at a time. A batch goes on to the end of its last <eventgroup>."""
    if size < 1:
        raise InputError("the size of a batch must be at least 1")
    reader = _Reader(path)
    return iter(lambda: reader.take(size) or None, None)
