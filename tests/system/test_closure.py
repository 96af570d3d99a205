"""Unusual events and models, against the whole chain's matrix element and textbook results."""

import shutil

import harness
from harness import Vec
from standard_model import slha_with_width

TOP, W, Z = 173.0, 80.419002, 91.188
MODELS = harness.DATA / "models"
EXOTIC = {"RESPIN_MODEL_PATH": MODELS}
SINGLET = ((501, 0), (0, 501), (0, 0), (0, 0))
TRIPLETS = ((501, 0), (0, 502), (501, 0), (0, 502))


def exotic(process):
    return harness.banner(process, model="exotic", slha="")


def pair(pdg, other, mass, energy, incoming=(2, -2), colours=SINGLET):
    return harness.scattering(incoming, ((pdg, mass), (other, mass)), energy, colours=colours)


class Passes(harness.Case):
    def test_a_second_pass_with_the_same_seed_has_the_right_angles(self):
        first = self.decay(self.repeat(harness.TT, 2000), harness.TOP_TO_BW[0], output="first.lhe")
        second = self.decay(first.path, "w+ > e+ ve", args=["--process", "p p > t t~, t > w+ b"])
        cosines = [event.one(-11).p.in_rest_frame_of(event.one(24).p)
                   .cos(event.one(5).p.in_rest_frame_of(event.one(24).p))
                   for event in second.events]
        self.assert_mean(cosines, W**2 / (TOP**2 + 2 * W**2))


class ManyParents(harness.Case):
    def check_against_the_chain(self, header, events, process, *lines):
        """Even decays weighted by the whole chain, against correlated ones. The observable is that
        weight itself, which tells the two apart best."""
        source = self.write_lhe(header, list(map(str, events)) * 40)
        productions = self.me2(source)

        def spin_weights(seed, **settings):
            result = self.decay(source, *lines, settings=settings, seed=seed)
            chains = self.me2(result.path, "--process", ", ".join((process, *lines)))
            return [chain / production for chain, production in zip(chains, productions)]

        even = spin_weights(2, spinmode="none")
        truth = harness.weighted_mean_and_error(even, even)
        # So narrow a window leaves the parents' propagators constant.
        made = spin_weights(1, BW_cut=0.01)
        self.assertLess(harness.pull(harness.mean_and_error(made), truth), 4)
        self.assertGreater(harness.pull(harness.mean_and_error(even), truth), 8)

    def test_top_pair_and_z(self):
        sample = harness.Lhe.read(harness.DATA / "bench" / "ttz.lhe.gz")
        self.check_against_the_chain(sample.header, sample.events, "p p > t t~ z",
                                     *harness.TOP_TO_BW, "z > d d~")

    def test_four_tops(self):
        """All is scaled up fourfold: the W of so heavy a top shows 95% of its spin, not 40%."""
        sample = harness.Lhe.read(harness.DATA / "bench" / "tttt.lhe.gz")
        for event in sample.events:
            for line in event.particles:
                line.p, line.mass = Vec(*(4 * part for part in line.p)), 4 * line.mass
        header = sample.header.replace(f" 6 {TOP}", f" 6 {4 * TOP}")
        self.check_against_the_chain(header, sample.events, "p p > t t~ t t~", *harness.TOP_TO_BW)


class NarrowResonances(harness.Case):
    def test_a_very_narrow_resonance_must_be_a_step_of_the_chain(self):
        rates = []
        for width in (1e-6, 1e-20):
            header = harness.banner("p p > z z", slha=slha_with_width(15, width))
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
        return [harness.weighted_mean_and_error(column, weights) for column in zip(*rows)]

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
        truth = self.moments(even, chain)
        pulls = [max(map(harness.pull, truth, self.moments(result, [1] * count)))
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
