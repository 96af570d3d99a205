"""Polarisation weights and helicity interference (MadSpin2 paper, Sec. 5.3 and App. A.3)."""

import itertools

import harness
import standard_model as sm
from harness import TT

LEPTONIC = "decay t > w+ b, w+ > e+ ve\ndecay t~ > w- b~, w- > mu- vm~\n"
FLIP = "set pure_interference t = + -\nset pure_interference t~ = + -\n"


def normal_product(event):
    """cos(n, l+) cos(n, l-), with n the normal to the production plane."""
    pair = event.one(6).p + event.one(-6).p
    cosines = 1.0
    normal = harness.unit(harness.cross((0, 0, 1), event.one(6).p.in_rest_frame_of(pair).space))
    for top, lepton in (6, -11), (-6, 13):
        parent = event.one(top).p.in_rest_frame_of(pair)
        at_rest = event.one(lepton).p.in_rest_frame_of(pair).in_rest_frame_of(parent)
        cosines *= harness.dot3(normal, at_rest.direction)
    return cosines


class Polarisation(harness.Case):
    def test_the_nine_blocks_of_a_top_pair_sum_to_the_whole_in_every_event(self):
        source = self.repeat(TT, 40)
        whole = self.decay(source, card=LEPTONIC + "set decay_output weighted\n"
                           "set keep_weight_for_polarization_fermion [L, R]\n")
        self.assertIn("<MGWeightedDecay>", whole.header)
        self.assertEqual(list(whole.events[0].weights),
                         [f"ms_pol_6:{top}_-6:{antitop}" for top in "-+" for antitop in "-+"])
        sums = [sum(event.weights.values()) for event in whole.events]
        self.assertGreater(max(abs(s / e.weight - 1) for s, e in zip(sums, whole.events)), 0.1)
        for top, antitop in itertools.product(("+ +", "- -", "+ -"), repeat=2):
            if "+ -" not in (top, antitop):
                continue
            block = self.decay(source, card=f"{LEPTONIC}set pure_interference t = {top}\n"
                               f"set pure_interference t~ = {antitop}\n")
            self.assertEqual(block.init[1][:3], [0, 0, 0])
            self.assertIn("<MGPureInterference>", block.header)
            sums = [so_far + event.weight for so_far, event in zip(sums, block.events)]
        for so_far, event in zip(sums, whole.events, strict=True):
            self.assert_close(so_far, event.weight, 0, 1e-6 * whole.cross_section)

    def test_a_block_for_a_particle_that_events_lack_is_refused(self):
        card = self.write("card.dat", LEPTONIC + "decay z > e+ e-\nset pure_interference z = 0 T\n")
        self.refused("decay", TT, "-c", card, "-o", "out.lhe", saying="no parent with an interf")

    def test_unweighted_interference_keeps_its_normalisation(self):
        source = self.repeat(TT, 2000)
        weighted = self.decay(source, card=LEPTONIC + FLIP)
        unweighted = self.decay(source, card=LEPTONIC + FLIP + "set decay_output unweighted\n")
        self.assertEqual(len({abs(event.weight) for event in unweighted.events}), 1)
        self.assertLess(len(unweighted.events), 1500)
        self.assertRegex(unweighted.header, rf"Number of Events\s*:\s*{len(unweighted.events)}\b")
        moment, error = harness.mean_and_error(e.weight * normal_product(e)
                                               for e in weighted.events)
        self.assertGreater(moment, 10 * error)
        self.assert_mean([e.weight * normal_product(e) for e in unweighted.events], moment)

    def test_weights_reproduce_the_polarised_sample(self):
        """Its share of the rate is that of its matrix element, and <cos^2> is 1/5 and 2/5."""
        def sample(process, count):
            return self.write_lhe(harness.banner(process), [sm.z_pair(220.0)] * count)

        # Each of the two orders of z{0} z{T} is a final state of its own; z z has a factor 1/2.
        share = self.me2(sample("p p > z{0} z{T}",
                                1))[0] / (2 * self.me2(sample("p p > z z", 1))[0])
        card = "set spinmode onshell\ndecay z > e+ e-\ndecay z > mu+ mu-\n"
        polarised = self.decay(sample("p p > z{0} z{T}", 600), card=card)
        mixed = self.decay(sample("p p > z z", 1500),
                           card=card + "set keep_weight_for_polarization_vector [0, T]\n")
        self.assertIn("madspin_polarization", mixed.block("initrwgt"))
        shares = [event.weights["ms_pol_23:0_23:T"] / event.weight for event in mixed.events]
        self.assert_mean(shares, share)
        for position, mean_square in enumerate((1 / 5, 2 / 5)):
            squares = [[sm.decay_cosine(event, event.find(23)[position]) ** 2
                        for event in result.events]
                       for result in (polarised, mixed)]
            self.assert_mean(squares[0], mean_square)
            self.assert_mean([s * (square - mean_square) for s, square in zip(shares, squares[1])],
                             0)

    def test_frame_id_chooses_the_axis(self):
        """In its own rest frame a Z is quantised along the beam, not along its flight."""
        header = harness.banner("p p > z{0} j", run_card={"me_frame": 3})
        source = self.write_lhe(header, [sm.boson_and_gluon(23)] * 500)
        own = self.decay(source, "z > e+ e-", settings={"spinmode": "onshell"})
        self.assert_mean([event.one(11).p.in_rest_frame_of(event.one(23).p).direction[2] ** 2
                          for event in own.events], 1 / 5)
        partonic = self.decay(source, "z > e+ e-", settings={"spinmode": "onshell", "frame_id": 6})
        self.assert_mean([sm.decay_cosine(event, event.one(23)) ** 2 for event in partonic.events],
                         1 / 5)
        self.refused("decay", source, "-d", "z > e+ e-", "--set", "frame_id=16", saying="massless")
        self.refused("decay", source, "-d", "z > e+ e-", "--set", "frame_id=64",
                     saying="frame_id 64")

    def test_an_interference_term_between_orders_is_weighted_and_a_square_is_not(self):
        def run(orders):
            event = harness.scattering((-11, 11), ((6, sm.MT), (-6, sm.MT)), 500.0)
            header = harness.banner(f"e+ e- > t t~ {orders}")
            return self.decay(self.write_lhe(header, [event] * 20), "t > w+ b")

        self.assertEqual(len({event.weight for event in run("QED^2==4").events}), 1)
        tops = harness.scattering((5, -5), ((6, sm.MT), (-6, sm.MT)), 500.0, colours=sm.TOP_PAIR)
        header = harness.banner("b b~ > t t~ QED=2 QED^2==2", model="sm-no_b_mass")
        result = self.decay(self.write_lhe(header, [tops] * 1000), "t > w+ b")
        self.assertTrue(result.summary["weighted"])
        self.assert_mean([event.weight for event in result.events], result.cross_section)
