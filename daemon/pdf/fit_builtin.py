#!/usr/bin/env python3
"""Fits the built-in parton densities to a member of an LHAPDF6 set, and prints builtin_fit.h.

    fit_builtin.py NNPDF23_lo_as_0130_qed_0000.dat > builtin_fit.h

For each flavour, log(x f / (1 - x)^n) is linear in eight functions of x times three powers of
t = log(log(Q / 0.2 GeV) / log 500). builtin.c evaluates the same form.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

X_MIN, X_MAX = 1e-6, 0.8
Q_MIN, Q_MAX = 10.0, 10000.0
POWERS = 3
# Quarks from the strange on share their antiquark's shape.
FLAVOURS = {21: [21], 1: [1], 2: [2], -1: [-1], -2: [-2], 3: [3, -3], 4: [4, -4], 5: [5, -5],
            22: [22]}
# n, by the counting rules; 8 for the sea.
FALLS = {21: 6, 1: 5, 2: 4, 22: 4}

Knot = tuple[float, float, dict[int, float]]


def read_knots(path: Path) -> Iterator[Knot]:
    for block in path.read_text().split("---")[1:-1]:
        xs, qs, flavours, *rows = (line.split() for line in block.strip().splitlines())
        for (x, q), row in zip(((x, q) for x in xs for q in qs), rows, strict=True):
            yield float(x), float(q), dict(zip(map(int, flavours), map(float, row), strict=True))


def terms(x: float, q: float) -> list[float]:
    log_x = math.log(x)
    shapes = [1, log_x, log_x**2, x**0.5, x, x**1.5, x**2, x**3]
    t = math.log(math.log(q / 0.2) / math.log(100 / 0.2))
    return [shape * t**power for power in range(POWERS) for shape in shapes]


def least_squares(rows: list[list[float]]) -> list[float]:
    """The last column is the target. By modified Gram-Schmidt: the terms are nearly dependent."""
    columns = [list(column) for column in zip(*rows)]
    count = len(columns) - 1
    triangle = [[0.0] * (count + 1) for _ in range(count)]
    for i in range(count):
        norm = sum(a * a for a in columns[i])
        for j in range(i + 1, count + 1):
            triangle[i][j] = sum(a * b for a, b in zip(columns[i], columns[j])) / norm
            columns[j] = [b - triangle[i][j] * a for a, b in zip(columns[i], columns[j])]
    solution = [0.0] * count
    for i in reversed(range(count)):
        solution[i] = triangle[i][count] - sum(a * b for a, b in zip(triangle[i], solution))
    return solution


def fit(knots: list[Knot], members: list[int], fall: int) -> list[float]:
    rows = []
    for x, q, values in knots:
        xf = sum(values[member] for member in members) / len(members)
        # Where a density is tiny, few events lie and the set itself is noise.
        weight = min(1.0, max(xf, 0.0) / 1e-3) ** 0.5 * (1 - x) ** 2
        if X_MIN <= x <= X_MAX and Q_MIN <= q <= Q_MAX and xf > 0:
            target = math.log(xf / (1 - x) ** fall)
            rows.append([weight * term for term in [*terms(x, q), target]])
    # Past the fitted range, the power of 1 - x should shape x f alone.
    for q in (Q_MIN, 100.0, 1000.0, Q_MAX):
        for near, far in ((0.7, 0.8), (0.8, 0.9), (0.9, 1.0)):
            rows.append([0.03 * (b - a) for a, b in zip(terms(near, q), terms(far, q))] + [0.0])
    return least_squares(rows)


def main() -> None:
    path = Path(sys.argv[1])
    knots = list(read_knots(path))
    shapes = len(terms(0.5, Q_MIN)) // POWERS
    print(f"""\
/* Printed by fit_builtin.py: a fit to {path.stem}.
 * docs/densities.md credits that set. */
#ifndef PDF_BUILTIN_FIT_H
#define PDF_BUILTIN_FIT_H

enum {{
    FIT_SHAPES = {shapes},
    FIT_POWERS = {POWERS}
}};

static const double FIT_X_MIN = {X_MIN}, FIT_Q_MIN = {Q_MIN}, FIT_Q_MAX = {Q_MAX};

static const struct {{
    int flavour, fall;
    double coefficients[FIT_POWERS][FIT_SHAPES];
}} FIT[] = {{
    // clang-format off""")
    for flavour, members in FLAVOURS.items():
        fall = FALLS.get(flavour, 8)
        texts = [f"{value:.6g}" for value in fit(knots, members, fall)]
        lines = ["{" + ", ".join(texts[k * shapes:][:shapes]) + "}" for k in range(POWERS)]
        print(f"    {{{flavour}, {fall}, {{\n        " + ",\n        ".join(lines) + "}},")
    print("    // clang-format on\n};\n\n#endif")


if __name__ == "__main__":
    main()
