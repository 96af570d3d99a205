"""Loop-induced productions and decays, from event file to event file."""

import math

import harness
from harness import Event

GGZZ = harness.DATA / "bench" / "ggzz.lhe.gz"
LEPTONS = ("z > e+ e-", "z > mu+ mu-")
Z_MASS = 91.188


def helicity_cosines(event: Event) -> list[float]:
    pair = harness.total(z.p for z in event.find(23))
    cosines = []
    for z in event.find(23):
        boson = z.p.in_rest_frame_of(pair)
        lepton = event.children(z)[0].p.in_rest_frame_of(pair)
        cosines.append(lepton.in_rest_frame_of(boson).cos(boson))
    return cosines


def gluon_fusion(energy: float, cos: float) -> Event:
    return harness.scattering((21, 21), ((23, Z_MASS), (23, Z_MASS)), energy, cos)


class LoopInducedProduction(harness.Case):
    def test_each_mode_keeps_or_drops_the_polarisation(self):
        """The squared cosine averages 2/5 for a transverse boson and 1/5 for a longitudinal one."""
        header = harness.Lhe.read(GGZZ).header
        events = [gluon_fusion(400, 0.4)]
        single = self.write_lhe(header, events, "single.lhe")
        [whole] = self.me2(single)
        [both] = self.me2(single, "--process", "g g > z{0} z{0} [noborn=QCD]")
        first, second = (self.me2(single, "--process", f"g g > {tags} [noborn=QCD]")[0]
                         for tags in ("z{0} z{T}", "z{T} z{0}"))
        longitudinal = (both + (first + second) / 4) / whole
        source = self.write_lhe(header, events * 1200)
        for mode in ("madspin", "PA", "onshell", "none"):
            with self.subTest(mode):
                result = self.decay(source, *LEPTONS, settings={"spinmode": mode})
                squares = [c * c for event in result.events for c in helicity_cosines(event)]
                self.assertEqual(len(squares), 2400)
                self.assert_mean(squares, 1 / 3 if mode == "none" else (2 - longitudinal) / 5)
        self.assertLess(longitudinal, 0.15, "the modes could not be told apart")

    def test_forward_points_are_rescued_and_counted(self):
        events = [gluon_fusion(400, 0.4), gluon_fusion(400, math.cos(1e-3))]
        source = self.write_lhe(harness.Lhe.read(GGZZ).header, events)
        result = self.decay(source, *LEPTONS, settings={"spinmode": "onshell"})
        self.assertEqual(result.summary["loop_points"], {"rescued": 1, "lost": 0})

    def test_a_point_that_cannot_be_saved_is_reported(self):
        events = [gluon_fusion(400, 0.4), gluon_fusion(400, 1)]
        run = self.respin("me2", self.write_lhe(harness.Lhe.read(GGZZ).header, events))
        self.assertEqual([math.isnan(float(word)) for word in run.stdout.split()], [False, True])
        self.assertRegex(run.stderr, "loop")


class EffectiveOperators(harness.Case):
    """In the toy model `loops`."""

    PATH = {"RESPIN_MODEL_PATH": harness.DATA / "models"}

    def sample(self, process: str, event: Event, count: int, slha: str = ""):
        return self.write_lhe(harness.banner(process, model="loops", slha=slha), [event] * count)

    def test_the_orders_of_a_decayed_sample_add_up_to_the_whole(self):
        """Each sample weighs its |M|^2. The moment is the Z boson's alignment."""
        event = harness.scattering((21, 21), ((23, 90.0), (25, 125.0)), 500, 0.4)
        parts = {}
        for orders in ("", "NP^2==0", "NP^2==1", "NP^2==2"):
            source = self.sample(f"g g > z h NP=1 {orders} [noborn=QCD]", event, 1)
            [squared] = self.me2(source, env=self.PATH)
            result = self.decay(self.repeat(source, 2000, "many.lhe"), "z > e+ e-", env=self.PATH,
                                settings={"spinmode": "onshell"})
            self.assertEqual(result.summary["weighted"], orders == "NP^2==1")
            moments = []
            for each in result.events:
                z = each.one(23).p
                cosine = each.one(11).p.in_rest_frame_of(z).cos(z)
                moments.append(squared * each.weight / result.cross_section * (cosine**2 - 1 / 3))
            parts[orders] = (squared, *harness.mean_and_error(moments))
        squared, moment, error = parts.pop("")
        self.assert_close(sum(part[0] for part in parts.values()), squared, 1e-9)
        error = math.hypot(error, *(part[2] for part in parts.values()))
        self.assert_close(sum(part[1] for part in parts.values()), moment, absolute=4 * error)
        self.assertGreater(abs(parts["NP^2==1"][1]), 4 * error, "the interference would not show")

    def test_poles_that_do_not_cancel_are_reported(self):
        event = harness.scattering((21, 21), ((25, 125.0), (25, 125.0)), 500, 0.4)
        for dipole in (0, 1e-5):
            source = self.sample("g g > h h / c NP=1 [noborn=QCD]", event, 1,
                                 f"Block toy\n 1 {dipole}\n")
            run = self.respin("me2", source, env=self.PATH)
            self.assertGreater(float(run.stdout), 0)
            self.assertEqual("do not cancel" in run.stderr, dipole != 0)

    def test_a_loop_deep_in_a_chain_gives_its_rate_and_products(self):
        event = harness.scattering((21, 21), ((6, 170.0), (-6, 170.0)), 500, 0.4,
                                   colours=((501, 502), (502, 503), (501, 0), (0, 503)))
        source = self.sample("g g > t t~", event, 20)
        photons, gluons = (self.decay(source, f"t > c h, h > {pair}", env=self.PATH)
                           for pair in ("a a", "g g"))
        for each in photons.events:
            self.assertEqual([child.pdg for child in each.children(each.one(25))], [22, 22])
        self.assert_close(photons.cross_section / gluons.cross_section,
                          9 * 0.2**4 / (2 * (4 * math.pi * 0.118) ** 2), 1e-2)


class LoopInducedDecays(harness.Case):
    def higgs_events(self, count: int):
        event = harness.scattering((2, -1), ((24, 80.419), (25, 125.0)), 400, 0.3)
        return self.write_lhe(harness.banner("p p > w+ h"), [event] * count)

    def test_two_gluons_form_a_singlet(self):
        for event in self.decay(self.higgs_events(5), "h > g g").events:
            first, second = event.children(event.one(25))
            self.assertEqual(first.colour, second.colour[::-1])
            self.assertNotEqual(*first.colour)

    def test_the_z_boson_beside_a_photon_is_transverse(self):
        result = self.decay(self.higgs_events(2000), "h > z a, z > e+ e-")
        squares = []
        for event in result.events:
            z = event.one(23).p
            lepton, photon = (event.one(pdg).p.in_rest_frame_of(z) for pdg in (11, 22))
            squares.append(lepton.cos(photon) ** 2)
        self.assert_mean(squares, 2 / 5)

    def test_electroweak_loops_need_a_model_with_their_counterterms(self):
        self.refused("decay", self.higgs_events(1), "-o", "out.lhe", "-d", "h > e+ e- a [QED]",
                     saying="has no R2 terms")
