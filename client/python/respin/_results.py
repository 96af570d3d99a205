"""What jobs return."""

from __future__ import annotations

import html
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._library import PathName


class Report:
    """The HTML page of docs/report.md. It shows itself in a notebook."""

    def __init__(self, page: str) -> None:
        self.html = page

    def save(self, path: PathName) -> None:
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        return (f'<iframe title="Respin report" srcdoc="{html.escape(self.html)}" '
                'style="width: 100%; height: 40em; border: 0"></iframe>')


class Summary(dict[str, Any]):
    """The keys of docs/summary.md.

    `report` is the job's report, if one was asked for. `text` is what `check` or `widths` prints.
    """

    report: Report | None = None
    text: str = ""

    def _repr_html_(self) -> str | None:
        if self.report:
            return self.report._repr_html_()
        return f"<pre>{html.escape(self.text)}</pre>" if self.text else None


class Density:
    """Spin-density matrices: one for each event or, if they are averaged, for each bin."""

    def __init__(self, lines: list[bytes], summary: Summary) -> None:
        self._lines = lines  # as text they take a fraction of the memory
        self.summary = summary

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int) -> dict[str, Any]:
        """One line of docs/density.md."""
        line: dict[str, Any] = json.loads(self._lines[index])
        return line

    def __repr__(self) -> str:
        return f"<respin.Density of {len(self)} matrices>"

    @cached_property
    def matrices(self) -> NDArray[np.complex128]:
        """Of shape (len(self), n, n) and unit trace; NaN where there is no matrix."""
        found: NDArray[np.complex128] | None = None
        for index in range(len(self)):
            line = self[index]
            if not (rho := line.get("rho")):
                continue
            size = len(rho["re"])
            if found is None:
                found = np.full((len(self), size, size), np.nan, dtype=np.complex128)
            if size != found.shape[1]:
                raise InputError(
                    f"the matrices have {found.shape[1]} and {size} states; choose one set of "
                    f"particles, as with .select({', '.join(map(str, line['pdg']))})")
            found[index].real = np.array(rho["re"], dtype=np.float64)
            found[index].imag = np.array(rho["im"], dtype=np.float64)
        return np.empty((len(self), 0, 0), dtype=np.complex128) if found is None else found

    @cached_property
    def weight(self) -> NDArray[np.float64]:
        return self.column("weight")

    def column(self, *path: str | int) -> NDArray[np.float64]:
        """One entry of every line, such as ("pairs", 0, "D"); NaN where a line lacks it."""
        found = {}
        for index in range(len(self)):
            entry: Any = self[index]
            try:
                for step in path:
                    entry = entry[step]
            except (LookupError, TypeError):
                continue
            found[index] = entry
        if len(self) and not found:
            raise KeyError(path)
        values = np.array(list(found.values()), dtype=np.float64)
        column = np.full((len(self), *values.shape[1:]), np.nan)
        column[list(found)] = values
        return column

    def select(self, *pdg: int) -> Density:
        """The lines of exactly these particles, in a sample that has several sets."""
        return Density([line for line in self._lines if tuple(json.loads(line)["pdg"]) == pdg],
                       self.summary)
