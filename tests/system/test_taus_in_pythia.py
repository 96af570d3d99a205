"""Real Pythia showers events with decayed taus, and keeps those decays."""

import harness
import pythia
from harness import Vec
from tau_events import higgs_sample, pair_sample

QUICK = ("PartonLevel:MPI = off", "HadronLevel:Hadronize = off", "LesHouches:setLifetime = 0")


def codes(pdgs):
    """Pythia turns a K0 into a K_S or a K_L."""
    return sorted(311 if abs(pdg) in (130, 310, 311) else pdg for pdg in pdgs)


@pythia.needed
class Showers(harness.Case):
    def kept_decays(self, result):
        """Whether each decayed tau of the file has its products, their mass and its lifetime."""
        showered = pythia.shower(result.path, *QUICK)["events"]
        self.assertEqual(len(showered), len(result.events))
        kept = []
        for event, lines in zip(result.events, showered):
            decays = [(line, [lines[i] for i in line["daughters"]]) for line in lines
                      if abs(line["id"]) == 15
                      and any(abs(lines[i]["id"]) == 16 for i in line["daughters"])]
            for tau in (each for each in event.find(15, -15) if each.status == 2):
                ours = event.children(tau)
                mass = harness.total(each.p for each in ours if abs(each.pdg) != 16).mass
                kept.append(any(
                    line["id"] == tau.pdg
                    and codes(each["id"] for each in theirs) == codes(each.pdg for each in ours)
                    and abs(line["tau"] - tau.lifetime) < 1e-4
                    and abs(harness.total(Vec(*each["p"]) for each in theirs
                                          if abs(each["id"]) != 16).mass - mass) < 0.005
                    for line, theirs in decays))
        return kept

    def test_every_tau_decay_is_kept(self):
        everything = {"decay_taus": True}
        for source, lines, count in ((self.write("h.lhe", higgs_sample(150)), ["h > ta+ ta-"], 300),
                                     (self.write("pairs.lhe", pair_sample(30)), [], 60)):
            kept = self.kept_decays(self.decay(source, *lines, settings=everything))
            self.assertEqual(kept, [True] * count)

    def test_a_decay_is_lost_where_the_warning_says_so(self):
        result = self.decay(self.write("h.lhe", higgs_sample(30)), "h > ta+ ta-, ta- > any")
        self.assertIn("Pythia then undoes", result.stderr)
        self.assertIn(False, self.kept_decays(result))
