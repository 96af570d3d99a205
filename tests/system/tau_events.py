"""Small samples with taus, and the angles of their decays."""

from __future__ import annotations

import math

import harness
from harness import Event, Particle, Vec
from standard_model import MH, MZ, QUARK_PAIR

MTAU = 1.777
CP_MODEL = harness.DATA / "models" / "higgs_cp"
PIONS = ("ta- > pi- vt", "ta+ > pi+ vt~")
HIGGS_TO_PIONS = "h > ta+ ta-, " + ", ".join(PIONS)


def higgs_sample(count: int, model: str = "sm") -> str:
    event = harness.scattering((11, -11), ((23, MZ), (25, MH)), 300)
    header = harness.banner("e- e+ > z h", model=model, beams=(11, -11), beam_energy=150)
    return harness.lhe_text(header, [str(event)] * count)


def pair_event(mass: float = MTAU, cos: float = 0.0) -> Event:
    return harness.scattering((2, -2), ((15, mass), (-15, mass)), MZ, cos, colours=QUARK_PAIR)


def pair_sample(count: int, mass: float = MTAU, model: str = "sm") -> str:
    """From a virtual photon alone, at right angles to the beam."""
    header = harness.banner("u u~ > a > ta- ta+", model=model)
    return harness.lhe_text(header, [str(pair_event(mass))] * count)


def product(event: Event, tau: Particle, *pdgs: int) -> Vec:
    return next(each.p for each in event.children(tau) if abs(each.pdg) in pdgs)


def pair_directions(event: Event, *pdgs: int) -> list[tuple[float, float, float]]:
    """Of a product of the tau- and of the tau+ at rest, along r, n and k. In the pair's rest frame
    k is the tau-'s flight, r the first beam's part across it, and n = k x r."""
    taus = event.one(15), event.one(-15)
    pair = taus[0].p + taus[1].p
    k = taus[0].p.in_rest_frame_of(pair).direction
    n = harness.unit(harness.cross(k, event.incoming[0].p.in_rest_frame_of(pair).space))
    r = harness.cross(n, k)
    found = []
    for tau in taus:
        p = product(event, tau, *pdgs).in_rest_frame_of(pair)
        direction = p.in_rest_frame_of(tau.p.in_rest_frame_of(pair)).direction
        found.append((harness.dot3(direction, r), harness.dot3(direction, n),
                      harness.dot3(direction, k)))
    return found


def plane_angle(event: Event) -> float:
    """From the decay plane of the tau+ to that of the tau-, about k."""
    a, b = pair_directions(event, 211)
    return math.atan2(a[1], a[0]) - math.atan2(b[1], b[0])


def higgs_rate(event: Event, phase: float) -> float:
    """|M|^2 of h > pi- vt pi+ vt~. Its coupling exp(i phase) P_R + exp(-i phase) P_L leaves the
    taus in the state z |down up> + conj(z) |up down>, with z = beta cos(phase) + i sin(phase)."""
    a, b = pair_directions(event, 211)
    beta = math.sqrt(1 - (2 * MTAU / event.one(25).mass) ** 2)
    z = complex(beta * math.cos(phase), math.sin(phase))
    across = complex(a[0], -a[1]) * complex(b[0], b[1])
    return abs(z) ** 2 * (1 + a[2] * b[2]) - (z * z * across).real
