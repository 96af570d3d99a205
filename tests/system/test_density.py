"""respin density against analytic matrices and against the decays that it predicts."""

import cmath
import json
import math

import harness
from harness import Vec, banner, cross, dot3, scattering, unit

TOP = 173.0
TOPS = [(6, TOP), (-6, TOP)]
PAULI = [((0, 1), (1, 0)), ((0, 1j), (-1j, 0)), ((-1, 0), (0, 1))]  # with spin down first


def quark_correlation(beta, cos):
    """In common axes k, r, n (Afik and Munoz de Nova, arXiv:2003.02280)."""
    sin2 = 1 - cos * cos
    rk = 2 * math.sqrt((1 - beta**2) * sin2) * cos
    rr = (2 - beta**2) * sin2
    return scaled([[2 - rr, rk, 0], [rk, rr, 0], [0, 0, -beta**2 * sin2]], 2 - beta**2 * sin2)


def gluon_correlation(beta, cos):
    sin2 = 1 - cos * cos
    b2, quartic = beta**2, 1 + sin2**2
    rk = 2 * math.sqrt((1 - b2) * sin2) * cos * b2 * sin2
    kk = -1 + 2 * b2 * sin2 * cos * cos + b2**2 * quartic
    rr = -1 + b2 * (2 - b2) * quartic
    nn = -1 + 2 * b2 - b2**2 * quartic
    return scaled([[kk, rk, 0], [rk, rr, 0], [0, 0, nn]], 1 + 2 * b2 * sin2 - b2**2 * quartic)


def scaled(matrix, norm):
    return [[entry / norm for entry in row] for row in matrix]


def two_qubit_matrix(correlation):
    """(1 + C_ij sigma_i sigma_j) / 4, with x, y, z = -r, n, k."""
    sigma = [PAULI[2], [[-entry for entry in row] for row in PAULI[0]], PAULI[1]]
    return [[((a == b) + sum(correlation[i][j] * sigma[i][a // 2][b // 2] * sigma[j][a % 2][b % 2]
                             for i in range(3) for j in range(3))) / 4
             for b in range(4)] for a in range(4)]


def matrix_of(line):
    rows = zip(line["rho"]["re"], line["rho"]["im"])
    return [[complex(*parts) for parts in zip(*row)] for row in rows]


def top_pair(incoming, beta, cos, phi=0.7, **fields):
    return scattering(incoming, TOPS, 2 * TOP / math.sqrt(1 - beta**2), cos, phi, **fields)


def boosted(event, rapidity):
    for particle in event.particles:
        particle.p = particle.p.from_rest_frame_of(
            Vec(math.cosh(rapidity), 0, 0, math.sinh(rapidity)))
    return event


class DensityCase(harness.Case):
    def density(self, source, *arguments):
        return list(map(json.loads, self.respin("density", source, *arguments).stdout.splitlines()))

    def assert_matrix(self, got, want, tolerance=1e-9):
        self.assertEqual(len(got), len(want))
        for got_row, want_row in zip(got, want):
            for ours, theirs in zip(got_row, want_row, strict=True):
                self.assertTrue(cmath.isclose(ours, theirs, abs_tol=tolerance), f"{got}\n{want}")


class Analytic(DensityCase):
    def tops(self, events, *arguments):
        """The formulae hold for a top with no width in the t channel."""
        slha = harness.sm_slha().replace("1.4915", "0")
        source = self.write_lhe(banner(slha=slha), events)
        return self.density(source, "--particles", "t t~", *arguments)

    def test_quark_and_gluon_fusion(self):
        points = [(beta, cos) for beta in (0.1, 0.6, 0.95) for cos in (-0.8, 0.0, 0.4)]
        for incoming, analytic in (((2, -2), quark_correlation), ((-1, 1), quark_correlation),
                                   ((21, 21), gluon_correlation)):
            events = [boosted(top_pair(incoming, beta, cos, 5 * beta), cos) for beta, cos in points]
            lines = self.tops(events, "--basis", "krn", "--beam", "first")
            for (beta, cos), line in zip(points, lines, strict=True):
                want = analytic(beta, cos)
                self.assert_close(line["cos_theta"], cos, absolute=1e-10)
                self.assert_matrix(line["pairs"][0]["correlation"], want)
                self.assert_matrix(matrix_of(line), two_qubit_matrix(want))
                self.assert_close(line["pairs"][0]["D"], sum(want[i][i] for i in range(3)) / 3)

    def test_gluons_at_threshold_give_a_singlet(self):
        for basis in ("helicity", "krn", "beam"):
            (line,) = self.tops([top_pair((21, 21), 1e-4, 0.3)], "--basis", basis)
            pair = line["pairs"][0]
            got = [line["purity"], line["entropy"], pair["concurrence"], pair["negativity"],
                   pair["D"], pair["chsh"]]
            self.assert_matrix([got], [[1, 0, 1, 0.5, -1, 2 * math.sqrt(2)]], 1e-5)
        singlet = [0, math.sqrt(0.5), -math.sqrt(0.5), 0]
        self.assert_matrix(matrix_of(line), [[a * b for b in singlet] for a in singlet], 1e-6)

    def test_quarks_at_threshold_are_aligned_with_the_beam(self):
        (line,) = self.tops([top_pair((2, -2), 1e-4, 0.3)], "--basis", "beam")
        self.assertEqual(line["axes"], ["x", "y", "z"])
        self.assert_matrix(line["pairs"][0]["correlation"], [[0, 0, 0], [0, 0, 0], [0, 0, 1]], 1e-6)
        self.assert_close(line["entropy"], 1, 1e-5)

    def test_helicity_axes_are_each_particles_own_and_fold_with_the_beam(self):
        (line,) = self.tops([top_pair((21, 21), 0.6, -0.4)])
        self.assertEqual((line["basis"], line["beam"]), ("helicity", "nearest"))
        want = [[entry * sign for entry, sign in zip(row, (-1, 1, -1))]
                for row in gluon_correlation(0.6, 0.4)]
        self.assert_matrix(line["pairs"][0]["correlation"], want)

    def test_order_follows_the_request_and_not_the_record(self):
        event = top_pair((21, 21), 0.6, 0.4)
        event.particles[2:] = event.particles[:1:-1]
        (line,) = self.tops([event])
        self.assertEqual((line["pdg"], line["lines"]), ([6, -6], [4, 3]))
        (line,) = self.density(self.tmp / "in.lhe", "--particles", "t~,t")
        self.assertEqual(line["particles"], ["t~", "t"])
        self.assert_close(line["cos_theta"], -0.4)

    def test_a_w_at_rest_spins_along_its_antiquark(self):
        mass, events = 80.419, []
        for incoming in ((2, -1), (-1, 2)):
            beams = harness.two_body(mass, 0, 0, 1)
            particles = [harness.Particle(code, -1, p) for code, p in zip(incoming, beams)]
            particles.append(harness.Particle(24, 1, Vec(mass, 0, 0, 0), mass, (1, 2)))
            events.append(boosted(harness.Event(particles), 1.3))
        first, second = self.density(self.write_lhe(banner("p p > w+"), events))
        self.assert_matrix([first["spins"][0]["populations"], second["spins"][0]["populations"],
                            first["spins"][0]["polarisation"]], [[1, 0, 0], [0, 0, 1], [-1, 0, 0]])
        self.assert_matrix(first["spins"][0]["alignment"],
                           [[1 / 3, 0, 0], [0, -1 / 6, 0], [0, 0, -1 / 6]])

    def test_the_laboratory_frame_differs_by_wigners_rotation(self):
        """Whichever frame the amplitude is evaluated in, the spin is the same vector."""
        event = boosted(scattering((2, 5), [(6, TOP), (1, 0.0)], 500.0, 0.2), 0.9)
        slha = harness.sm_slha().replace("5 4.7", "5 0")
        source = self.write_lhe(banner("u b > t d", model="sm-no_b_mass", slha=slha), [event])
        top, jet = event.one(6).p, event.one(1).p
        # A t-channel top is fully polarised along the light jet (Mahlon and Parke).
        for frame_id in (6, 8):
            (line,) = self.density(source, "--frame", "lab", "--basis", "beam",
                                   "--set", f"frame_id={frame_id}")
            self.assert_matrix([line["spins"][0]["polarisation"]],
                               [jet.in_rest_frame_of(top).direction], 1e-4)


class Averages(DensityCase):
    def test_the_mean_is_that_of_the_events_with_their_signed_weights(self):
        sample = harness.Lhe.read(harness.TT)
        for event in sample.events[::7]:
            event.weight *= -0.5
        source = self.write_lhe(sample.header, sample.events)
        events = self.density(source)
        bins = self.density(source, "--mass-bins", "300,340,450,5000", "--cos-bins", "-1,0,1")
        self.assertEqual([each["events"] for each in bins[:2]], [0, 0])
        self.assertEqual(sum(each["events"] for each in bins), len(events))
        for mean in bins[2:]:
            inside = [each for each in events if mean["mass"][0] <= each["mass"] < mean["mass"][1]
                      and mean["cos_theta"][0] <= each["cos_theta"] < mean["cos_theta"][1]]
            weights = [each["weight"] for each in inside]
            values = [each["pairs"][0]["D"] for each in inside]
            want = sum(w * x for w, x in zip(weights, values)) / sum(weights)
            error = math.hypot(*(w * (x - want) for w, x in zip(weights, values))) / sum(weights)
            self.assert_close(mean["pairs"][0]["D"], want)
            self.assert_close(mean["errors"]["pairs"][0]["D"], error, 0.35)

    def test_the_result_does_not_depend_on_threads(self):
        source = self.repeat(harness.ZZ, 3000)
        results = [self.respin("density", source, "--average", "--private", "--threads", n).stdout
                   for n in (1, 3)]
        self.assertEqual(results[0], results[1])
        self.assertEqual(len(json.loads(results[0])["rho"]["re"]), 9)

    def test_c_nn_is_that_of_the_decayed_leptons(self):
        (mean,) = self.density(harness.TT, "--average")
        decayed = self.decay(self.repeat(harness.TT, 6000), "t > b e+ ve", "t~ > b~ e- ve~",
                             settings={"spinmode": "onshell"})
        products, openings = [], []
        for event in decayed.events:
            pair = event.one(6).p + event.one(-6).p
            leptons = [event.one(lepton).p.in_rest_frame_of(pair)
                       .in_rest_frame_of(event.one(top).p.in_rest_frame_of(pair))
                       for top, lepton in ((6, -11), (-6, 11))]
            normal = unit(cross((0, 0, 1), event.one(6).p.in_rest_frame_of(pair).space))
            products.append(9 * math.prod(dot3(each.direction, normal) for each in leptons))
            openings.append(-3 * leptons[0].cos(leptons[1]))
        self.assert_close(mean["pairs"][0]["correlation"][2][2], 0.33, absolute=0.07)
        self.assert_mean(products, mean["pairs"][0]["correlation"][2][2], sigmas=3.5)
        self.assert_mean(openings, mean["pairs"][0]["D"], sigmas=3.5)


class Refusals(DensityCase):
    def test_bad_requests_name_their_cause(self):
        for arguments, saying in ((("--particles", "g"), "g is massless"),
                                  (("--particles", "tt"), "tt"),
                                  (("--basis", "sideways"), "helicity, krn or beam"),
                                  (("--mass-bins", "500,400"), "rising"),
                                  (("--cos-bins", "0"), "edges")):
            self.refused("density", harness.TT, *arguments, saying=saying)

    def test_absent_particles_are_reported(self):
        run = self.respin("density", harness.TT, "--particles", "z", "--average")
        self.assertEqual(run.stdout, "")
        self.assertIn("200 of 200 events have none of the chosen particles", run.stderr)
