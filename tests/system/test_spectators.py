"""Beam lines, remnants, initial-state photons and intact protons are no legs."""

import harness
import standard_model as sm
from harness import Event, Particle, Vec

BEAM = 260.0
SINGLET = ((0, 0), (0, 0), (501, 0), (0, 501))
TOPS = ((6, sm.MT), (-6, sm.MT))
WS = ((24, sm.MW), (-24, sm.MW))


def along(energy, sign, pt=0.0, mass=0.0):
    return Vec(energy, pt, 0.0, sign * (energy**2 - pt**2 - mass**2) ** 0.5)


def hard_event(incoming, outgoing, partons, colours=((0, 0),) * 4):
    """A 2 > 2 event with the total momentum of `partons`, whose own lines are real."""
    whole = partons[0] + partons[1]
    event = harness.scattering(incoming, outgoing, whole.mass, colours=colours)
    axis = partons[0].in_rest_frame_of(whole).direction
    for particle, sign in zip(event.particles, (1, -1)):
        particle.p = Vec.on_shell(0.0, *(sign * whole.mass / 2 * c for c in axis))
    for particle in event.particles:
        particle.p = particle.p.from_rest_frame_of(whole)
    return event


def emitting(beams, emitted, incoming, outgoing, colours=((0, 0),) * 4):
    """A hard event, and its record with the beams as incoming lines and all else as final."""
    hard = hard_event(incoming, outgoing, [b.p - e.p for b, e in zip(beams, emitted)], colours)
    return hard, Event([*beams, *hard.particles[2:], *emitted])


def radiating_leptons(pt):
    beams = [Particle(11, -1, along(BEAM, 1)), Particle(-11, -1, along(BEAM, -1))]
    photons = [Particle(22, 1, along(50.0, 1, pt), mothers=(1, 2)),
               Particle(22, 1, along(9.0, -1, -pt / 3), mothers=(1, 2))]
    return emitting(beams, photons, (11, -11), TOPS, SINGLET)


def with_beam_lines(hard, beams, remnants):
    for particle in hard.particles:
        particle.mothers = (3, 4)
    hard.particles[0].mothers, hard.particles[1].mothers = (1, 0), (2, 0)
    return Event([*beams, *hard.particles, *remnants])


class Spectators(harness.Case):
    def assert_like(self, hard, record, line, process=None):
        """The same density matrix as the bare event, and a decay that moves no spectator."""
        bare = self.write_lhe(harness.banner(process), [hard], "bare.lhe")
        source = self.write_lhe(harness.banner(process), [record] * 3)
        (want,) = self.me2(bare)
        self.assertGreater(want, 0)
        self.assert_close(self.me2(source)[0], want, 1e-6)
        result = self.decay(source, line)
        parents = {6, 24}
        for before, after in zip(record.particles, result.events[0].particles):
            if abs(before.pdg) not in parents:
                self.assertEqual((before.p, before.helicity), (after.p, after.helicity))
        self.assertNotEqual(result.events[0].find(*parents)[0].mass, hard.particles[2].mass)
        self.respin("check", result.path)

    def test_collinear_photons(self):
        for pt in (0.0, 0.1):
            with self.subTest(pt=pt):
                self.assert_like(*radiating_leptons(pt), "t > w+ b")

    def test_photons_that_the_process_line_lacks(self):
        self.assert_like(*radiating_leptons(20.0), "t > w+ b", "e- e+ > t t~")

    def test_a_hard_photon_is_a_leg(self):
        _, record = radiating_leptons(20.0)
        source = self.write_lhe(harness.banner(None), [record])
        self.assert_close(self.me2(source)[0], self.me2(source, "--process", "e- e+ > t t~ a a")[0])

    def test_beam_lines_with_their_photons(self):
        partons = [along(210.0, 1), along(251.0, -1)]
        beams = [Particle(11, -9, along(BEAM, 1)), Particle(-11, -9, along(BEAM, -1))]
        photons = [Particle(22, 1, beam.p - parton, mothers=(n, 0))
                   for n, (beam, parton) in enumerate(zip(beams, partons), 1)]
        hard, copy = (hard_event((11, -11), TOPS, partons, SINGLET) for _ in range(2))
        self.assert_like(hard, with_beam_lines(copy, beams, photons), "t > w+ b")

    def protons(self, status, pt):
        beams = [Particle(2212, status, along(6500.0, sign, 0.0, 0.938), 0.938) for sign in (1, -1)]
        return beams, [Particle(2212, 1, along(energy, sign, pt, 0.938), 0.938, (1, 2))
                       for energy, sign in ((6200.0, 1), (6400.0, -1))]

    def test_intact_protons(self):
        for process in (None, "a a > w+ w-"):
            with self.subTest(process):
                hard, record = emitting(*self.protons(-1, 0.7), (22, 22), WS)
                self.assert_like(hard, record, "w+ > e+ ve", process)

    def test_protons_outside_the_momentum_balance(self):
        hard = hard_event((22, 22), WS, [along(300.0, 1), along(100.0, -1)])
        self.assert_like(hard, Event([*hard.particles, *self.protons(-1, 0.0)[1]]), "w+ > e+ ve")

    def test_scattered_leptons_of_a_photon_process(self):
        beams = [Particle(11, -1, along(BEAM, 1)), Particle(-11, -1, along(BEAM, -1))]
        scattered = [Particle(11, 1, along(60.0, 1, 3.0), mothers=(1, 2)),
                     Particle(-11, 1, along(90.0, -1, 1.0), mothers=(1, 2))]
        self.assert_like(*emitting(beams, scattered, (22, 22), WS), "w+ > e+ ve", "a a > w+ w-")

    def test_a_lone_parent_keeps_its_mass_and_its_rate(self):
        beams = [Particle(11, -1, along(60.0, 1)), Particle(-11, -1, along(60.0, -1))]
        photon = Particle(22, 1, along(60.0 - sm.MZ**2 / 240.0, 1), mothers=(1, 2))
        z = Particle(23, 1, beams[0].p + beams[1].p - photon.p, sm.MZ, (1, 2))
        source = self.write_lhe(harness.banner(None), [Event([*beams, z, photon])])
        result = self.decay(source, "z > mu+ mu-")
        self.assert_close(result.masses(23)[0], sm.MZ)
        self.assertIn("2 > 1", result.stderr)
        self.refused("decay", source, "-d", "z > mu+ mu-", "-o", "other.lhe",
                     "--set", "rescale_incoming=True", saying="spectators")
