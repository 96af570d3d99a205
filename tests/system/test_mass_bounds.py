"""The bound on the weight of a set of masses: it holds, and it costs few trials."""

import statistics

import harness
import standard_model as sm
from standard_model import MB, MT, MW, MZ


class MassBounds(harness.Case):
    def trials(self, process, event, count, *lines, slha=None, **settings):
        source = self.write_lhe(harness.banner(process, slha=slha), [str(event)] * count)
        return self.decay(source, *lines, settings=settings).summary["trials"]

    def test_the_bound_costs_no_amplitude(self):
        trials = self.decay(harness.TT, *harness.TOP_TO_BW).summary["trials"]
        self.assert_close(trials["production_points_per_event"], 1 + trials["masses_per_event"])
        self.assertLess(trials["masses_per_event"], 1.4)

    def test_a_long_lived_parent_whose_mass_is_rounded_needs_few_trials(self):
        event = harness.scattering((2, -2), ((15, 1.77682), (-15, 1.77682)), MZ,
                                   colours=sm.QUARK_PAIR)
        for width in (2.27e-12, 1e-20):
            trials = self.trials("p p > ta+ ta-", event, 100, "ta- > vt e- ve~", "ta+ > vt~ e+ ve",
                                 slha=sm.slha_with_width(15, width))
            self.assertLess(trials["masses_per_event"], 1.5)
            self.assertEqual(trials["share_above_bounds"], 0)

    def test_a_wide_resonance_spends_no_trials_above_its_energy(self):
        header = harness.banner(slha=sm.slha_with_width(6, 100))
        source = self.write_lhe(header, [str(sm.top_pair(500.0))] * 800)
        result = self.decay(source, *harness.TOP_TO_BW)
        self.assertLess(result.summary["trials"]["decays_per_event"], 1000)
        self.assertGreater(max(result.masses(6)), 500 - MT)

    def test_a_window_far_wider_than_the_event_needs_few_trials(self):
        for bw_cut in (1e3, 1e5, 1e9):
            trials = self.trials("p p > t t~", sm.top_pair(500.0), 100, *harness.TOP_TO_BW,
                                 BW_cut=bw_cut)
            self.assertLess(trials["decays_per_event"], 50)
            self.assertEqual(trials["share_above_bounds"], 0)

    def test_a_window_that_reaches_zero_needs_few_trials(self):
        """The ceiling levels off. As a bare power it would have no bound there."""
        source = self.write_lhe(harness.banner("p p > z j"), [str(sm.boson_and_gluon(23))] * 500)
        result = self.decay(source, "z > e+ e-", settings={"BW_cut": 40})
        self.assertLess(result.summary["trials"]["decays_per_event"], 5)
        self.assert_close(statistics.median(result.masses(23)), MZ, 0.005)

    def test_poles_that_the_recoil_reaches_stay_under_the_bound(self):
        """Neither pole has the parent among its products."""
        cases = [("p p > z e+ e-", "z > mu+ mu-", (-11, 0.0), (11, 0.0), 83.0, (23, MZ), 230.0),
                 ("p p > t w- b~", "t > w+ b", (-24, MW), (-5, MB), 169.0, (6, MT), 400.0)]
        for process, line, *kinematics in cases:
            with self.subTest(process):
                trials = self.trials(process, harness.three_body(*kinematics), 500, line)
                self.assertEqual(trials["share_above_bounds"], 0)

    def test_a_soft_gluon_at_threshold_has_the_eikonal_line_shape(self):
        """A lighter top scales up the gluon's momentum, whose emission falls as the square of that.
        madspin_v1 leaves the production's rate out, and gives the truth once reweighted."""
        event = sm.pair_and_gluon((6, -6), MT, 0.01, 1.99)
        source = self.write_lhe(harness.banner("p p > t t~ j / t"), [str(event)] * 1500)
        made = self.decay(source, "t > w+ b")
        self.assertLess(made.summary["trials"]["share_above_bounds"], 1e-4)
        rough = self.decay(source, "t > w+ b", settings={"spinmode": "madspin_v1"}, seed=2)
        rates = [max((1.99 / each.one(21).p.e) ** 2, 0.01) for each in rough.events]
        truth = harness.weighted_mean_and_error(rough.masses(6), rates)
        self.assertLess(harness.pull(harness.mean_and_error(made.masses(6)), truth), 4)
        self.assertGreater(truth[0] - harness.mean_and_error(rough.masses(6))[0], 2)

    def test_an_event_whose_own_rate_is_far_above_that_of_its_trials_loses_no_weight(self):
        """Gluons of 10 and 1 MeV at threshold. The floor keeps the trials few."""
        for process, event, lines in (
                ("p p > z z j", sm.pair_and_gluon((23, 23), MZ, 0.01, 0.01), ["z > e+ e-"]),
                ("e+ e- > t t~ g", sm.pair_and_gluon((6, -6), MT, 1e-3, 1e-3, incoming=(11, -11)),
                 harness.TOP_TO_BW)):
            with self.subTest(process):
                trials = self.trials(process, event, 50, *lines)
                self.assertLess(trials["masses_per_event"], 500)
                self.assertEqual(trials["share_above_bounds"], 0)

    def test_four_tops_nearly_at_rest_need_the_tangent(self):
        """J^P goes as a high power of their kinetic energy."""
        outgoing = [(6, MT), (-6, MT), (6, MT), (-6, MT)]
        momenta = [(3, 0, 0), (0, 3, 0), (0, 0, 3), (-3, -3, -3)]
        event = harness.collision((11, -11), outgoing, [
            harness.Vec.on_shell(mass, *p) for (_, mass), p in zip(outgoing, momenta)])
        trials = self.trials("e+ e- > t t~ t t~", event, 200, *harness.TOP_TO_BW)
        self.assertLess(trials["decays_per_event"], 100)
        self.assertEqual(trials["share_above_bounds"], 0)
