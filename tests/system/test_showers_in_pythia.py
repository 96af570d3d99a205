"""What real Pythia makes of Respin's output, with the settings of docs/showers.md."""

import math
import re

import harness
import pythia
from harness import DILEPTON, TT, Event, Particle, Vec
from tau_events import CP_MODEL, HIGGS_TO_PIONS, higgs_sample, pair_directions, plane_angle

QUICK = ("PartonLevel:MPI = off", "HadronLevel:Hadronize = off")


def tau_decays(lines):
    """The two taus as they were when they decayed, with their products."""
    def particle(line, status, mother):
        return Particle(line["id"], status, Vec(*line["p"]), mothers=(mother, mother))

    particles = [particle(lines[1], -1, 0)]
    for line in lines:
        products = [lines[i] for i in line["daughters"]]
        if abs(line["id"]) == 15 and any(abs(each["id"]) == 16 for each in products):
            particles.append(particle(line, 2, 1))
            mother = len(particles)
            particles += [particle(each, 1, mother) for each in products]
    return Event(particles)


@pythia.needed
class Showers(harness.Case):
    def test_the_cross_section_and_every_weight(self):
        source = harness.Lhe.read(TT)
        events = source.events[:60]
        for n, event in enumerate(events):
            event.weight = -2000.0 if n % 4 == 0 else 2000.0
            event.extra = f"<rwgt>\n<wgt id='scale'> {1.25 * event.weight} </wgt>\n</rwgt>\n"
        header = harness.banner(cross_section=1000.0, blocks=(
            "<initrwgt>\n<weight id='scale'> muR=0.5 </weight>\n</initrwgt>\n"))
        result = self.decay(self.write_lhe(header, events), *DILEPTON, args=["--weight", "nospin"])
        seen = pythia.shower(result.path, *QUICK)
        window = 2 / math.pi * math.atan(2 * 15)
        self.assert_close(seen["cross_section"], 1000 * (2 / 9 * window**2) ** 2, 0.01)
        self.assert_close(seen["cross_section"], result.cross_section, 1e-6)
        self.assertEqual(len(seen["weights"]), len(events))
        for weights, event in zip(seen["weights"], result.events):
            self.assertEqual(set(weights), {"", "scale", "nospin"})
            self.assert_close(weights[""], event.weight)
            self.assert_close(weights["scale"], 1.25 * event.weight, 1e-6)
            self.assert_close(weights["nospin"], event.weights["nospin"])

    def test_the_correlations_of_taus_survive(self):
        """A CP phase of 45 degrees, which Pythia's own decays would not know of, turns the
        modulation of the angle between the decay planes from its cosine into its sine."""
        phase = self.write("phase.dat", f"BLOCK CP\n 1 {math.pi / 4}\n")
        card = f"import model {CP_MODEL} {phase} --bypass_check\ndecay {HIGGS_TO_PIONS}\n"
        result = self.decay(self.write("h.lhe", higgs_sample(600)), card=card)
        showered = pythia.shower(result.path, *QUICK, "23:onMode = off", "23:onIfAny = 12")
        seen = list(map(tau_decays, showered["events"]))
        self.assertEqual(len(seen), 600)
        helicities = [a[2] * b[2] for a, b in (pair_directions(event, 211) for event in seen)]
        self.assert_mean(helicities, 1 / 9)
        self.assert_mean_differs(helicities, 0)
        angles = list(map(plane_angle, seen))
        self.assert_mean(map(math.cos, angles), 0)
        self.assert_mean(map(math.sin, angles), -math.pi**2 / 32)
        self.assert_mean_differs(map(math.sin, angles), 0)

    def test_a_long_lived_parent_decays_where_its_lifetime_ends(self):
        text = re.sub(r"(?i)(DECAY +25 +)\S+", r"\g<1>1e-13", higgs_sample(10))
        result = self.decay(self.write("h.lhe", text), "h > b b~", settings={"lifetimes": True})
        showered = pythia.shower(result.path, *QUICK)["events"]
        self.assertEqual(len(showered), 10)
        for event, lines in zip(result.events, showered):
            higgs = [line for line in lines if line["id"] == 25][-1]
            flight = Vec(*lines[higgs["daughters"][0]]["vertex"]) - Vec(*higgs["vertex"])
            self.assertGreater(flight.mass, 0)
            self.assert_close(flight.mass, event.one(25).lifetime, 1e-4)
