#!/usr/bin/env python3
"""Measures figures of the MadSpin2 paper from decayed events; docs/validation.md has the results.

    paper_figures.py FIGURE SAMPLE... [--seeds N]

    tops        tt.lhe                          C_nn and the nine blocks of the density matrix
    zz          zz.lhe                          C_kk in four modes, and helicity interference
    smeft       interference.lhe lo.lhe nlo.lhe the leptons' azimuthal separation
    threshold   tt.lhe                          the top's line shape, and m(t t~) below 2 m_t
    recoil      zj.lhe                          the Z's line shape by the jet's pT

Each sample is decayed once for each seed. Errors treat the decays of one input event as one
measurement, so they include the fluctuation of the input.
"""

import argparse
import json
import math
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import BIN, DILEPTON, EVENT, Event, Vec, cross, dot3, unit  # noqa: E402

FOUR_LEPTONS = ("z > e+ e-", "z > mu+ mu-")
Z_ANALYSING = 83.15  # (g_V^2 + g_A^2)^2 / (g_V g_A)^2 for the paper's parameters
AZIMUTH_BINS = 5


def respin(*arguments):
    command = [BIN / "respin", *map(str, arguments), "--private", "--threads", "1", "-q"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(sample, lines, settings, seeds, observe):
    """For each input event, the mean over seeds of each entry of observe(event)."""
    options = [word for line in lines for word in ("-d", line)]
    options += [word for setting in settings for word in ("--set", setting)]
    rows = []
    for seed in range(1, seeds + 1):
        text = respin("decay", sample, "-o", "-", "--seed", seed, *options)
        found = EVENT.finditer(text, text.index("</init>"))
        values = [observe(Event.parse(*each.groups(""))) for each in found]
        rows = rows or [[0.0] * len(each) for each in values]
        for row, each in zip(rows, values, strict=True):
            row[:] = (old + new / seeds for old, new in zip(row, each))
    return list(zip(*rows))


def ratio(numerators, denominators):
    """The ratio of two sums over the same events, and its error."""
    total = math.fsum(denominators)
    value = math.fsum(numerators) / total
    spread = math.hypot(*(n - value * d for n, d in zip(numerators, denominators)))
    return value, spread / abs(total)


def show(name, value, error=None):
    print(f"{name:58} {value:+.4f}" + (f" +- {error:.4f}" if error is not None else ""), flush=True)


def at_rest(lepton, parent, pair):
    return lepton.p.in_rest_frame_of(pair).in_rest_frame_of(parent.p.in_rest_frame_of(pair))


def lepton_product_along_n(event):
    top, antitop = event.one(6), event.one(-6)
    pair = top.p + antitop.p
    normal = unit(cross(Vec(1, 0, 0, 1).in_rest_frame_of(pair).space,
                        top.p.in_rest_frame_of(pair).space))
    decays = ((event.one(-11, -13), top), (event.one(11, 13), antitop))
    return math.prod(dot3(at_rest(*decay, pair).direction, normal) for decay in decays)


def correlation_from_density(sample, axis):
    mean = json.loads(respin("density", sample, "--average"))
    return (part["pairs"][0]["correlation"][axis][axis] for part in (mean, mean["errors"]))


def tops(seeds, sample):
    def observe(event):
        product = 9 * lepton_product_along_n(event)
        diagonal = sum(w for name, w in event.weights.items() if name.startswith("ms_pol"))
        return event.weight, event.weight * product, diagonal, diagonal * product

    weights, c_nn, diagonal, diagonal_c_nn = measure(
        sample, DILEPTON, ["keep_weight_for_polarization_fermion=[L, R]"], seeds, observe)
    show("C_nn from the leptons", *ratio(c_nn, weights))
    show("C_nn from the density matrices", *correlation_from_density(sample, 2))
    show("four diagonal blocks: share of the cross section", *ratio(diagonal, weights))
    show("four diagonal blocks: C_nn", *ratio(diagonal_c_nn, weights))
    for top, antitop in (("+ -", "+ -"), ("+ -", "+ +"), ("+ -", "- -"), ("+ +", "+ -"),
                         ("- -", "+ -")):
        settings = [f"pure_interference=t = {top}", f"pure_interference=t~ = {antitop}",
                    "decay_output=weighted"]
        block, block_c_nn, _, _ = measure(sample, DILEPTON, settings, seeds, observe)
        show(f"block ({top}, {antitop}): share of the cross section", *ratio(block, weights))
        show(f"block ({top}, {antitop}): C_nn", *ratio(block_c_nn, weights))


def azimuth_bin(first, second):
    gap = abs(math.remainder(first.p.phi - second.p.phi, 2 * math.pi))
    return min(int(gap / math.pi * AZIMUTH_BINS), AZIMUTH_BINS - 1)


def zz(seeds, sample):
    def observe(event):
        leptons = [event.one(-11), event.one(-13)]
        parents = [event.particles[lepton.mothers[0] - 1] for lepton in leptons]
        pair = parents[0].p + parents[1].p
        product = math.prod(at_rest(lepton, parent, pair).cos(parent.p.in_rest_frame_of(pair))
                            for lepton, parent in zip(leptons, parents))
        diagonal = sum(w for name, w in event.weights.items() if name.startswith("ms_pol"))
        where = azimuth_bin(leptons[0], event.one(11))
        binned = [w * (n == where) for n in range(AZIMUTH_BINS) for w in (diagonal, event.weight)]
        return event.weight, event.weight * Z_ANALYSING * product, *binned

    show("C_kk from the density matrices", *correlation_from_density(sample, 0))
    for mode in ("madspin", "PA", "onshell", "none"):
        settings = [f"spinmode={mode}"]
        if mode == "madspin":  # in the rest frame of legs 3 and 4, the two Z
            settings += ["keep_weight_for_polarization_vector=[0, T]", "frame_id=24"]
        weights, c_kk, *binned = measure(sample, FOUR_LEPTONS, settings, seeds, observe)
        show(f"C_kk from the leptons, {mode}", *ratio(c_kk, weights))
        for n in range(AZIMUTH_BINS if mode == "madspin" else 0):
            show(f"  polarised sum over unpolarised, dphi(e+ e-) bin {n + 1}",
                 *ratio(binned[2 * n], binned[2 * n + 1]))


def smeft(seeds, interference, leading, next_to_leading):
    def observe(event):
        where = azimuth_bin(event.one(-11, -13), event.one(11, 13))
        return event.weight, *(event.weight * (n == where) for n in range(AZIMUTH_BINS))

    def shape(sample, mode):
        weights, *bins = measure(sample, DILEPTON, [f"spinmode={mode}"], seeds, observe)
        return [ratio(each, weights) for each in bins]

    def compare(name, first, second):
        for n, ((a, a_error), (b, b_error)) in enumerate(zip(first, second)):
            show(f"{name}, bin {n + 1}", a / b, a / b * math.hypot(a_error / a, b_error / b))

    shapes = {(sample, mode): shape(sample, mode) for mode in ("onshell", "none")
              for sample in (interference, leading, next_to_leading)}
    compare("interference, onshell over none",
            shapes[interference, "onshell"], shapes[interference, "none"])
    for mode in ("onshell", "none"):
        compare(f"interference over LO, {mode}", shapes[interference, mode], shapes[leading, mode])
        compare(f"NLO over LO, {mode}", shapes[next_to_leading, mode], shapes[leading, mode])


def threshold(seeds, sample):
    masses = []

    def observe(event):
        top, antitop = event.one(6), event.one(-6)
        masses.extend((top.mass, antitop.mass))
        below = (top.p + antitop.p).mass < 2 * 173 - 1e-3
        return event.weight, 100 * event.weight * below

    for mode in ("madspin", "PA", "onshell"):
        masses.clear()
        weights, below = measure(sample, ("t > w+ b", "t~ > w- b~"), [f"spinmode={mode}"], seeds,
                                 observe)
        show(f"{mode}: percent of events below 2 m_t", *ratio(below, weights))
        show(f"{mode}: lightest top", min(masses))
        show(f"{mode}: heaviest top", max(masses))


def recoil(seeds, sample):
    """Z + jet: the Z's line shape by the jet's pT after the decay."""
    classes = ((0, math.inf), (20, math.inf), (20, 35), (35, 60), (60, 93), (93, math.inf))

    def observe(event):
        z = event.one(23)
        pt = math.hypot(z.p.x, z.p.y)
        values = (1, z.mass, 100 * (z.mass < 80), 100 * (z.mass > 102))
        return [event.weight * value * (low < pt <= high)
                for low, high in classes for value in values]

    columns = iter(measure(sample, ("z > e+ e-",), [], seeds, observe))
    for low, high in classes:
        weights = next(columns)
        for name in ("mean mass", "percent below 80 GeV", "percent above 102 GeV"):
            show(f"pT from {low} to {high}: {name}", *ratio(next(columns), weights))


def main():
    figures = {figure.__name__: figure for figure in (tops, zz, smeft, threshold, recoil)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("samples", nargs="+")
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    if len(arguments.samples) != (3 if arguments.figure == "smeft" else 1):
        parser.error("smeft takes three samples, and the other figures one")
    figures[arguments.figure](arguments.seeds, *arguments.samples)


if __name__ == "__main__":
    main()
