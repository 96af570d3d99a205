"""Leading-order formulae at the parameters of the shipped samples, and small events."""

from __future__ import annotations

import math
import re

import harness
from harness import Event, Particle, Vec

FERMI, ALPHA = 1.16639e-5, 1 / 132.507
MT, MZ, MB, MH = 173.0, 91.188, 4.7, 125.0
MW = math.sqrt(MZ**2 / 2 + math.sqrt(MZ**4 / 4 - math.pi * ALPHA * MZ**2 / (2**0.5 * FERMI)))
WT, WZ, WW = 1.4915, 2.441404, 2.0476
SIN2 = 1 - (MW / MZ) ** 2
QUARK_PAIR = ((501, 0), (0, 501), (0, 0), (0, 0))
TOP_PAIR = ((501, 0), (0, 502), (501, 0), (0, 502))


def window(mass: float, width: float, cut: float = 15) -> float:
    """The share of a Breit-Wigner within `cut` widths of its pole."""
    low, high = max(mass - cut * width, 0), mass + cut * width
    angles = (math.atan(abs(edge**2 - mass**2) / (mass * width)) for edge in (low, high))
    return sum(angles) / math.pi


def breit_wigner(mass: float, pole: float, width: float) -> float:
    """The density in the mass, up to a constant."""
    return mass / ((mass**2 - pole**2) ** 2 + (pole * width) ** 2)


def z_couplings(pdg: int) -> tuple[float, float]:
    """Vector and axial."""
    charge = {1: -1 / 3, 2: 2 / 3, 11: -1, 12: 0}[pdg]
    isospin = -0.5 if pdg % 2 else 0.5
    return isospin - 2 * charge * SIN2, isospin


def z_ratio(pdg: int) -> float:
    vector, axial = z_couplings(pdg)
    colours = 3 if pdg < 10 else 1
    return colours * FERMI * MZ**3 / (6 * 2**0.5 * math.pi) * (vector**2 + axial**2) / WZ


def z_asymmetry(pdg: int) -> float:
    vector, axial = z_couplings(pdg)
    return 2 * vector * axial / (vector**2 + axial**2)


W_LEPTON_RATIO = FERMI * MW**3 / (6 * 2**0.5 * math.pi) / WW


def top_width(mass: float = MT) -> float:
    w, b = (MW / mass) ** 2, (MB / mass) ** 2
    momentum = math.sqrt((1 - w - b) ** 2 - 4 * w * b)
    return (FERMI * mass**3 / (8 * 2**0.5 * math.pi) * momentum
            * ((1 - b) ** 2 + w * (1 + b) - 2 * w * w))


def slha_with_width(pdg: int, width: object) -> str:
    slha = re.sub(rf"(?m)^DECAY\s+{pdg}\s.*\n", "", harness.sm_slha())
    return f"{slha}DECAY {pdg} {width}\n"


def top_pair(energy: float = 500.0, mass: float = MT, **fields: object) -> Event:
    return harness.scattering((2, -2), ((6, mass), (-6, mass)), energy, colours=TOP_PAIR, **fields)


def z_pair(energy: float = 300.0, **fields: object) -> Event:
    return harness.scattering((2, -2), ((23, MZ), (23, MZ)), energy, colours=QUARK_PAIR, **fields)


def boson_and_gluon(pdg: int, energy: float = 300.0, **fields: object) -> Event:
    """W+ or Z."""
    quarks, mass = ((2, -1), MW) if pdg == 24 else ((2, -2), MZ)
    colours = ((501, 0), (0, 502), (0, 0), (501, 502))
    return harness.scattering(quarks, ((pdg, mass), (21, 0.0)), energy, colours=colours, **fields)


def pair_and_gluon(pdgs: tuple[int, int], mass: float, kinetic: float, gluon: float,
                   incoming: tuple[int, int] = (2, -2)) -> Event:
    """The pair is `kinetic` above its threshold, and the event `gluon` above that."""
    pair = 2 * mass + kinetic
    return harness.three_body((pdgs[0], mass), (pdgs[1], mass), pair, (21, 0.0), pair + gluon,
                              incoming)


def lone_w() -> Event:
    half = MW / 2
    return Event([Particle(2, -1, Vec(half, 0, 0, half), colour=(501, 0)),
                  Particle(-1, -1, Vec(half, 0, 0, -half), colour=(0, 501)),
                  Particle(24, 1, Vec(MW, 0, 0, 0), MW, (1, 2))])


def decay_cosine(event: Event, parent: Particle) -> float:
    """Of the parent's fermion, in its rest frame, to its flight. The event must be at rest."""
    (fermion,) = [child for child in event.children(parent) if child.pdg > 0]
    return fermion.p.in_rest_frame_of(parent.p).cos(parent.p)
