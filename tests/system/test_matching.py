"""Events are matched to their process by what they hold, not by the order of their lines."""

import copy

import harness
import standard_model as sm
from harness import Event, Particle, Vec

ONSHELL = {"spinmode": "onshell"}
LEPTONIC = ("t > w+ b, w+ > e+ ve", "t~ > w- b~, w- > mu- vm~")


def reordered(event, order):
    """The same event with its lines in another order."""
    particles = [copy.copy(event.particles[old]) for old in order]
    for particle in particles:
        particle.mothers = tuple(mother and order.index(mother - 1) + 1
                                 for mother in particle.mothers)
    return Event(particles)


def final_momenta(event):
    return sorted((particle.pdg, *(round(c, 6) for c in particle.p)) for particle in event.final)


def with_decayed_tops(event):
    """Both tops decayed to W b, as a process line with a chain gives them."""
    for line, sign in (3, 1), (4, -1):
        top = event.particles[line - 1]
        top.status = 2
        w, b = (p.from_rest_frame_of(top.p)
                for p in harness.two_body(sm.MT, sm.MW, sm.MB, 0.4 * sign, 2))
        event.particles += [Particle(24 * sign, 1, w, sm.MW, (line, line)),
                            Particle(5 * sign, 1, b, sm.MB, (line, line), top.colour)]
    return event


class Matching(harness.Case):
    def run_on(self, process, events, *lines, settings=None, args=(), **banner):
        source = self.write_lhe(harness.banner(process, **banner), events)
        return self.decay(source, *lines, settings=settings, args=args)

    def test_the_order_of_lines_does_not_matter(self):
        event = sm.top_pair()
        results = [self.run_on("p p > t t~", [reordered(event, order)] * 5, *LEPTONIC).events
                   for order in ([0, 1, 2, 3], [1, 0, 3, 2])]
        self.assertEqual(*(list(map(final_momenta, events)) for events in results))

    def test_a_recorded_resonance_changes_no_spin(self):
        plain, marked = sm.top_pair(), sm.top_pair()
        marked.particles.insert(2, Particle(23, 2, Vec(500, 0, 0, 0), 500, (1, 2)))
        for top in marked.particles[3:]:
            top.mothers = (3, 3)
        results = [self.run_on("p p > t t~", [event] * 5, *LEPTONIC, settings=ONSHELL).events
                   for event in (plain, marked)]
        self.assertEqual(*(list(map(final_momenta, events)) for events in results))

    def test_only_the_final_state_of_a_chain_is_decayed(self):
        """A top quark's W is longitudinal with a share of mt^2 / (mt^2 + 2 mW^2)."""
        events = [with_decayed_tops(sm.top_pair())] * 1000
        result = self.run_on("p p > t t~, (t > w+ b), (t~ > w- b~)", events, "w+ > e+ ve",
                             "t > w+ b")
        self.assert_close(result.cross_section, sm.W_LEPTON_RATIO * sm.window(sm.MW, sm.WW), 1e-4)
        cosines = []
        for event in result.events:
            top, w = event.one(6), event.one(24)
            self.assert_close(top.p.mass, sm.MT, 1e-8)
            cosines.append(-event.one(-11).p.in_rest_frame_of(w.p).cos(top.p.in_rest_frame_of(w.p)))
        self.assert_conserves_momentum(result.events[0])
        self.assert_mean(cosines, -sm.MW**2 / (sm.MT**2 + 2 * sm.MW**2))

    def test_a_chain_keeps_its_masses_when_the_record_leaves_it_out(self):
        event = with_decayed_tops(sm.top_pair())
        del event.particles[2:4]
        for particle in event.final:
            particle.mothers = (1, 2)
        result = self.run_on("p p > t t~, t > w+ b, t~ > w- b~", [event] * 5, "w+ > e+ ve")
        for each in result.events:
            self.assert_close((each.one(24).p + each.one(5).p).mass, sm.MT, 1e-8)

    def test_the_process_number_decides_between_lines_that_both_fit(self):
        events = [sm.z_pair(process=number) for number in (7, 8)] * 200
        result = self.run_on("p p > z{0} z{0} @7\nadd process p p > z{T} z{T} @8", events,
                             "z > e+ e-", settings=ONSHELL)
        for first, mean_square in enumerate((1 / 5, 2 / 5)):
            self.assert_mean([sm.decay_cosine(each, z) ** 2 for each in result.events[first::2]
                              for z in each.find(23)], mean_square)

    def test_recorded_helicities_tell_polarised_twins_apart(self):
        event = sm.z_pair()
        event.particles[2].helicity, event.particles[3].helicity = -1, 0
        result = self.run_on("p p > z{0} z{T}", [event] * 400, "z > e+ e-", settings=ONSHELL)
        for position, mean_square in enumerate((2 / 5, 1 / 5)):
            self.assert_mean([sm.decay_cosine(each, each.find(23)[position]) ** 2
                              for each in result.events], mean_square)

    def test_a_subprocess_first_met_in_the_last_event(self):
        gluons = sm.top_pair()
        for particle, colour in zip(gluons.particles, ((501, 503), (503, 502))):
            particle.pdg, particle.colour = 21, colour
        result = self.run_on("p p > t t~", [sm.top_pair()] * 600 + [gluons], *harness.TOP_TO_BW)
        self.assertEqual(result.summary["events"]["written"], 601)
        self.assert_conserves_momentum(result.events[-1])

    def test_an_event_at_threshold_ends_without_overweights(self):
        events = [sm.top_pair(900.0)] * 5 + [sm.top_pair(2 * sm.MT + 0.05)] * 100
        result = self.run_on("p p > t t~", events, *harness.TOP_TO_BW)
        self.assertLess(result.summary["trials"]["share_above_bounds"], 1e-3)
        self.assertEqual(len({event.weight for event in result.events}), 1)

    def refused_event(self, process, bad, *saying, settings=(), **banner):
        source = self.write_lhe(harness.banner(process, **banner), [bad])
        self.refused("decay", source, "-d", "t > w+ b", *settings, saying=["event 1", *saying])

    def test_an_impossible_event_is_named(self):
        event = sm.top_pair()
        event.particles[0].pdg = 1
        self.refused_event("p p > t t~", event, "1 -2 > 6 -6", "charge")
        self.refused_event("p p > t t~", event, "charge", settings=("--set", "spinmode=none"))
        event.particles[0].pdg = 4
        self.refused_event("p p > t t~", event, "4 -2 > 6 -6", r"p p > t t~")
        self.refused_event("g g > t t~", sm.top_pair(), "2 -2 > 6 -6")

    def test_a_production_of_zero_is_an_error_and_no_endless_loop(self):
        event = harness.scattering((-11, 11), ((6, sm.MT), (-6, sm.MT)), 500.0)
        self.refused_event("e+ e- > t t~", event, "zero",
                           run_card={"polbeam1": 100, "polbeam2": 100})

    def test_beams_are_polarised_by_their_direction(self):
        """Near threshold, left-handed electrons give tops whose spin is against their beam."""
        event = harness.scattering((-11, 11), ((6, sm.MT), (-6, sm.MT)), 350.0)
        for order in [0, 1, 2, 3], [1, 0, 2, 3]:
            result = self.run_on("e+ e- > t t~", [reordered(event, order)] * 300, LEPTONIC[0],
                                 settings={**ONSHELL, "beampol": "[0, -100]"})
            mean, error = harness.mean_and_error(
                each.one(-11).p.in_rest_frame_of(each.one(6).p).direction[2]
                                                 for each in result.events)
            self.assertLess(abs(mean - 1 / 3), 4 * error + 0.02)

    def test_nlo_events_of_both_multiplicities_and_signs(self):
        pair, jet = harness.two_body(700.0, 500.0, 0.0, 0.2)
        real = sm.top_pair(weight=-1.0)
        real.particles[:2] = [Particle(21, -1, Vec(350, 0, 0, 350), colour=(501, 503)),
                              Particle(2, -1, Vec(350, 0, 0, -350), colour=(503, 0))]
        for top in real.particles[2:]:
            top.p = top.p.from_rest_frame_of(pair)
        real.particles.append(Particle(2, 1, jet, 0.0, (1, 2), (502, 0)))
        masses = "<MonteCarloMasses>\n 11 0.000511\n 13 0.105658\n</MonteCarloMasses>\n"
        result = self.run_on("p p > t t~ [QCD]", [sm.top_pair(), real], *LEPTONIC, blocks=masses)
        self.assertEqual(result.events[0].weight, -result.events[1].weight)
        for event in result.events:
            self.assert_conserves_momentum(event)
            self.assertEqual(event.one(13).mass, 0.105658)
            self.assert_close(event.one(13).p.mass, 0.105658, 1e-3)
            self.assert_close(event.one(-24).p.mass, event.one(-24).mass, 1e-8)
        self.refused_event("p p > t t~", real, "21 2 > 6 -6 2")

    def test_a_file_with_no_banner_gets_its_masses_and_full_correlations(self):
        """In u b > d t the top's spin is along the d quark, so the lepton follows that."""
        colours = ((501, 0), (502, 0), (501, 0), (502, 0))
        events = [harness.scattering((2, 5), ((quark, 0.0), (6, 172.5)), 400.0, colours=colours)
                  for quark in (1, 3)]
        result = self.run_on(None, events * 300, LEPTONIC[0], settings=ONSHELL)
        top = result.summary["parents"][0]
        self.assertEqual(top["mass"], 172.5)
        self.assert_close(top["width"], sm.top_width(172.5), 5e-3)
        self.assertRegex(" ".join(result.summary["notes"]), "taken from the events")
        self.assert_mean([event.one(-11).p.in_rest_frame_of(event.one(6).p).cos(
            event.one(1, 3).p.in_rest_frame_of(event.one(6).p)) for event in result.events], 1 / 3)

    def test_a_parent_away_from_its_pole_is_reported(self):
        result = self.run_on("p p > t t~", [sm.top_pair(mass=170.0)], *harness.TOP_TO_BW)
        self.assertRegex(result.stderr, "170 GeV and the parameters say 173")

    def test_a_decayed_file_is_decayed_again_only_on_request(self):
        first = self.decay(harness.TT, *harness.TOP_TO_BW, output="tops.lhe").path
        self.refused("decay", first, "-d", "w+ > e+ ve", saying="decayed already")
        again = self.decay(first, "w+ > e+ ve",
                           args=["--process", "p p > t t~, t > w+ b, t~ > w- b~"])
        self.assertEqual({len(event.particles) for event in again.events}, {10})
