"""Unusual events and models, against the whole chain's matrix element and textbook results."""

import math
import re
import shutil

import harness
from harness import Event, Particle, Vec

TOP, TOP_WIDTH, W, Z = 173.0, 1.4915, 80.419002, 91.188
MODELS = harness.DATA / "models"
EXOTIC = {"RESPIN_MODEL_PATH": MODELS}
SINGLET = ((501, 0), (0, 501), (0, 0), (0, 0))
TRIPLETS = ((501, 0), (0, 502), (501, 0), (0, 502))
TAU_DECAYS = ("ta- > vt e- ve~", "ta+ > vt~ e+ ve")


def with_width(pdg, width):
    slha = re.sub(rf"(?m)^DECAY\s+{pdg}\s.*\n", "", harness.sm_slha())
    return f"{slha}DECAY {pdg} {width}\n"


def exotic(process):
    return harness.banner(process, model="exotic", slha="")


def pair(pdg, other, mass, energy, incoming=(2, -2), colours=SINGLET):
    return harness.scattering(incoming, ((pdg, mass), (other, mass)), energy, colours=colours)


def three_body(first, second, pair_mass, third, energy, colours):
    """u u~ > three particles, each a (code, mass); the first two have the mass `pair_mass`."""
    both, last = harness.two_body(energy, pair_mass, third[1], 0.3, 0.7)
    inner = harness.two_body(pair_mass, first[1], second[1], -0.2, 2.0)
    momenta = [p.from_rest_frame_of(both) for p in inner] + [last]
    beams = harness.two_body(energy, 0.0, 0.0, 1.0)
    lines = [Particle(pdg, -1, p) for pdg, p in zip((2, -2), beams)]
    lines += [Particle(pdg, 1, p, mass, (1, 2))
              for (pdg, mass), p in zip((first, second, third), momenta)]
    for line, colour in zip(lines, colours):
        line.colour = colour
    return Event(lines)


class Passes(harness.Case):
    def test_a_second_pass_with_the_same_seed_has_the_right_angles(self):
        first = self.decay(self.repeat(harness.TT, 2000), harness.TOP_TO_BW[0], output="first.lhe")
        second = self.decay(first.path, "w+ > e+ ve", args=["--process", "p p > t t~, t > w+ b"])
        cosines = [event.one(-11).p.in_rest_frame_of(event.one(24).p)
                   .cos(event.one(5).p.in_rest_frame_of(event.one(24).p))
                   for event in second.events]
        self.assert_mean(cosines, W**2 / (TOP**2 + 2 * W**2))


class Masses(harness.Case):
    def test_events_far_below_the_threshold_of_the_poles_keep_their_masses(self):
        events = [harness.scattering((2, -2), ((23, 20.0), (23, 60.0)), energy, colours=SINGLET)
                  for energy in (100.0, 110.0, 150.0, 170.0)]
        result = self.decay(self.write_lhe(harness.banner("p p > z z"), events), "z > e+ e-")
        lightest = [min(z.mass for z in event.find(23)) for event in result.events]
        self.assertEqual(lightest[:3], [20.0] * 3)
        self.assertGreater(lightest[3], Z - 15 * 2.4415)
        self.assertIn("3 events have no room", result.stderr)

    def test_a_long_lived_parent_whose_mass_is_rounded_needs_few_trials(self):
        for width in (2.27e-12, 1e-20):
            header = harness.banner("p p > ta+ ta-", slha=with_width(15, width))
            source = self.write_lhe(header, [pair(15, -15, 1.77682, Z)] * 100)
            trials = self.decay(source, *TAU_DECAYS).summary["trials"]
            self.assertLess(trials["masses_per_event"], 5)
            self.assertEqual(trials["share_above_bounds"], 0)

    def test_a_stable_top_in_the_production_leaves_no_spike_in_the_line_shape(self):
        """A top 8 GeV below its pole would put t* > t g on a pole of zero width."""
        colours = ((501, 0), (0, 502), (503, 0), (501, 503), (0, 502))
        event = three_body((6, TOP), (21, 0.0), TOP + 8, (-6, TOP), 600.0, colours)
        header = harness.banner("p p > t t~ j", slha=with_width(6, 0))
        result = self.decay(self.write_lhe(header, [str(event)] * 1000), "t > w+ b")
        masses = [each.one(6).mass for each in result.events]
        self.assert_mean((abs(mass - TOP) < TOP_WIDTH / 2 for mass in masses),
                         math.atan(1) / math.atan(30))
        self.assertEqual(result.summary["trials"]["share_above_bounds"], 0)

    def test_poles_that_the_recoil_reaches_stay_under_the_bounds(self):
        """Neither pole has the parent among its products."""
        cases = [("p p > z e+ e-", "z > mu+ mu-", (-11, 0.0), (11, 0.0), 83.0, (23, Z), 230.0),
                 ("p p > t w- b~", "t > w+ b", (-24, W), (-5, 4.7), 169.0, (6, TOP), 400.0)]
        for process, line, *kinematics in cases:
            with self.subTest(process):
                event = three_body(*kinematics, colours=())
                source = self.write_lhe(harness.banner(process), [str(event)] * 2000)
                self.assertLess(self.decay(source, line).summary["trials"]["share_above_bounds"],
                                1e-4)

    def test_a_soft_gluon_at_threshold_has_the_eikonal_line_shape(self):
        """A lighter top stretches the gluon's momentum, whose emission falls as the square of that.
        madspin_v1 leaves the production's rate out, and gives the truth once reweighted."""
        event = three_body((6, TOP), (-6, TOP), 2 * TOP + 0.01, (21, 0.0), 2 * TOP + 2, ())
        source = self.write_lhe(harness.banner("p p > t t~ j / t"), [str(event)] * 1500)
        made = self.decay(source, "t > w+ b")
        self.assertLess(made.summary["trials"]["share_above_bounds"], 1e-4)
        rough = self.decay(source, "t > w+ b", settings={"spinmode": "madspin_v1"}, seed=2).events
        rates = [each.one(21).p.e ** -2 for each in rough]
        want = sum(rate * each.one(6).mass for rate, each in zip(rates, rough)) / sum(rates)
        self.assert_mean((each.one(6).mass for each in made.events), want, sigmas=5)
        self.assertGreater(want - harness.mean_and_error(each.one(6).mass for each in rough)[0], 2)

    def test_a_very_narrow_resonance_must_be_a_step_of_the_chain(self):
        rates = []
        for width in (1e-6, 1e-20):
            header = harness.banner("p p > z z", slha=with_width(15, width))
            source = self.write_lhe(header, [pair(23, 23, Z, 300.0)])
            parent = self.decay(source, "z > ta+ ta-, ta- > vt e- ve~").summary["parents"][0]
            rates.append(parent["branching_ratio"] * width)
        self.assert_close(*rates, 2e-3)
        self.refused("decay", source, "-o", "new.lhe", "-d", "z > ta+ vt e- ve~ / a z h",
                     saying="ta- can be on shell in it, and is too narrow")


class Exotic(harness.Case):
    def moments(self, result, weights):
        """Of the first product's direction from each parent, as (mean, error)."""
        rows = []
        for event in result.events:
            whole = harness.total(each.p for each in event.incoming)
            a, b = (event.children(parent)[0].p.in_rest_frame_of(whole)
                    .in_rest_frame_of(parent.p.in_rest_frame_of(whole)).direction
                    for parent in event.particles[2:4])
            rows.append([*a, *b, *(x * y for u, v in ((a, a), (a, b)) for x in u for y in v)])
        total = sum(weights)
        for column in zip(*rows):
            mean = sum(x * w for x, w in zip(column, weights)) / total
            yield mean, math.hypot(*(w * (x - mean) for x, w in zip(column, weights))) / total

    def check_against_the_chain(self, process, event, *lines):
        """Even decays weighted by the whole chain, against decays of the boosted event."""
        count = 1500
        source = self.write_lhe(exotic(process), [str(event)] * count)
        even = self.decay(source, *lines, settings={"spinmode": "none"}, env=EXOTIC, seed=2)
        chain = self.me2(even.path, "--process", ", ".join((process, *lines)), env=EXOTIC)
        for line in event.particles:
            line.p = line.p.from_rest_frame_of(Vec.on_shell(1, 0.7, -2, 5))
        made = self.decay(self.write_lhe(exotic(process), [str(event)] * count), *lines,
                          settings={"BW_cut": 1, "frame_id": 8}, env=EXOTIC)
        truth = list(self.moments(even, chain))
        pulls = [max(abs(a[0] - b[0]) / math.hypot(a[1], b[1])
                     for a, b in zip(truth, self.moments(result, [1] * count)))
                 for result in (made, even)]
        self.assertLess(pulls[0], 4)
        self.assertGreater(pulls[1], 5)

    def test_spin_three_halves(self):
        event = pair(9000021, -9000021, 250.0, 700.0, (12, -12), ((0, 0),) * 4)
        self.check_against_the_chain("ve ve~ > r- r+", event, "r- > ve c1-", "r+ > ve~ w+")

    def test_majorana_fermions_of_opposite_mass(self):
        event = pair(9000011, 9000012, 200.0, 600.0, (11, -11), ((0, 0),) * 4)
        self.check_against_the_chain("e- e+ > n1 n2", event, "n1 > e- w+", "n2 > e+ w-")

    def colours_of_products(self, process, event, *lines):
        result = self.decay(self.write_lhe(exotic(process), [event]), *lines, env=EXOTIC)
        self.respin("check", result.path, env=EXOTIC)
        (made,) = result.events
        return [sorted(each.colour for each in made.children(parent))
                for parent in made.particles[2:4]]

    def test_a_sextet_hands_on_both_of_its_lines(self):
        colours = ((501, 502), (503, 504), (501, -503), (-502, 504))
        event = pair(9000004, -9000004, 400.0, 1000.0, (21, 21), colours)
        self.assertEqual(
            self.colours_of_products("g g > six six~", event, "six > u u", "six~ > u~ u~"),
            [[(501, 0), (503, 0)], [(0, 502), (0, 504)]])

    def test_an_epsilon_starts_two_new_lines(self):
        event = pair(9000005, -9000005, 350.0, 1000.0, colours=TRIPLETS)
        self.assertEqual(
            self.colours_of_products("u u~ > trip trip~", event, "trip > u~ d~", "trip~ > u d"),
            [[(0, 503), (0, 504)], [(505, 0), (506, 0)]])

    def test_a_vertex_with_two_legs_is_reported(self):
        model = shutil.copytree(MODELS / "exotic", self.tmp / "exotic")
        with open(model / "vertices.py", "a") as file:
            file.write('V99 = Vertex(name="V99", particles=[P.c1_bar, P.c0], color=["1"],\n'
                       '             lorentz=[L.SS], couplings={(0, 0): C.half})\n')
        with open(model / "lorentz.py", "a") as file:
            file.write('SS = Lorentz(name="SS", spins=[1, 1], structure="1")\n')
        event = pair(9000011, 9000012, 200.0, 600.0, (11, -11), ((0, 0),) * 4)
        result = self.decay(self.write_lhe(exotic("e- e+ > n1 n2"), [event]), "n1 > e- w+",
                            args=["--model", model])
        self.assertIn("two legs, such as V99 between c1- and c0+", result.stderr)
