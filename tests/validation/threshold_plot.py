#!/usr/bin/env python3
"""Draws the README's plot of m(W+ b W- b~) across the top-pair threshold, as SVG.

    threshold_plot.py ../shared/offshell/tt_resonant.json > docs/threshold-plot.svg

The file names an on-shell sample beside it, and holds MadGraph's off-shell histogram.
The sample is decayed in `offshell` mode and in `madspin` mode. The bands are statistical errors.
"""

import bisect
import json
import math
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import BIN, Lhe, Vec, total  # noqa: E402

HISTOGRAM = "m(WWbb)"
LOW, HIGH = 320, 420  # GeV
DECADES = -3, 1
LEFT, RIGHT, TOP, BOTTOM = 64, 624, 16, 296
COLOURS = {"offshell": "#2182e6", "madspin": "#eb8214"}


def decayed(sample, lines, mode, edges):
    """The cross section in each bin and its error, in pb."""
    command = [BIN / "respin", "decay", sample, "-o", "-", "--seed", "1", "--private", "-q",
               "--set", f"spinmode={mode}", *(word for line in lines for word in ("-d", line))]
    result = Lhe(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)
    counts = [0] * (len(edges) + 1)
    for text in result.event_texts:
        tops = [line.split() for line in re.findall(r"^ *-?6 +2 .*", text, re.M)]
        mass = total(Vec(float(top[9]), *map(float, top[6:9])) for top in tops).mass
        counts[bisect.bisect(edges, mass)] += 1
    weight = result.cross_section / len(result.event_texts)
    return [(weight * count, weight * math.sqrt(count)) for count in counts[1:-1]]


def x_of(mass):
    return LEFT + (RIGHT - LEFT) * (min(max(mass, LOW), HIGH) - LOW) / (HIGH - LOW)


def y_of(density):
    decade = math.log10(max(density, 10 ** DECADES[0]))
    return BOTTOM - (BOTTOM - TOP) * (decade - DECADES[0]) / (DECADES[1] - DECADES[0])


def label(x, y, words, anchor="middle", more=""):
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{words}</text>'


def axes():
    yield f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#555"/>'
    for mass in range(LOW, HIGH + 1, 20):
        yield f'<path d="M{x_of(mass):.1f} {BOTTOM}v5" stroke="#555"/>'
        yield label(x_of(mass), BOTTOM + 20, mass)
    for decade in range(DECADES[0], DECADES[1] + 1):
        yield f'<path d="M{LEFT} {y_of(10 ** decade):.1f}H{RIGHT}" stroke="#ddd"/>'
        yield label(LEFT - 6, y_of(10 ** decade) + 4, f"{10.0 ** decade:g}", "end")
    yield f'<path d="M{x_of(346):.1f} {TOP}V{BOTTOM}" stroke="#999" stroke-dasharray="2 4"/>'
    yield label(x_of(346) - 5, TOP + 16, "twice the top's mass", "end")
    yield label((LEFT + RIGHT) / 2, BOTTOM + 42, "m(W⁺ b W⁻ b̄) in GeV")
    yield label(-(TOP + BOTTOM) / 2, 18, "pb / GeV", more=' transform="rotate(-90)"')


def main():
    path = Path(sys.argv[1])
    case = json.loads(path.read_text())
    edges = case["histograms"][HISTOGRAM]["edges"]
    shown = [(i, low, high) for i, (low, high) in enumerate(zip(edges, edges[1:])) if low < HIGH]
    parts = list(axes())
    for row, (mode, colour) in enumerate(COLOURS.items()):
        bins = decayed(path.with_name(case["sample"]), case["decays"], mode, edges)
        filled = [(edge, *(each / (high - low) for each in bins[i]))
                  for i, low, high in shown if bins[i][0] for edge in (low, high)]
        line, upper, lower = ([f"{x_of(edge):.1f},{y_of(value + sign * error):.1f}"
                               for edge, value, error in filled] for sign in (0, 1, -1))
        steps = " ".join([f"{x_of(filled[0][0]):.1f},{BOTTOM}", *line])
        band = " ".join(upper + lower[::-1])
        style = f'fill="none" stroke="{colour}" stroke-width="2"'
        parts += [f'<polygon points="{band}" fill="{colour}" opacity="0.25"/>',
                  f'<polyline points="{steps}" {style}/>',
                  f'<path d="M370 {260 + 20 * row}h24" {style}/>',
                  label(402, 264 + 20 * row, f"Respin, spinmode {mode}", "start")]
    for i, low, high in shown:
        x = (x_of(low) + x_of(high)) / 2
        value, error = (each / (high - low) for each in case["pb"][HISTOGRAM][i])
        parts += [f'<circle cx="{x:.1f}" cy="{y_of(value):.1f}" r="3.5"/>',
                  f'<path d="M{x:.1f} {y_of(value - error):.1f}V{y_of(value + error):.1f}" '
                  'stroke="#000"/>']
    parts += ['<circle cx="382" cy="240" r="3.5"/>',
              label(402, 244, "MadGraph, off shell", "start")]
    print('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 350" width="640" '
          'font-family="sans-serif" font-size="13"><rect width="640" height="350" fill="#fff"/>',
          *parts, "</svg>", sep="\n")


if __name__ == "__main__":
    main()
