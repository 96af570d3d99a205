"""Decays in a model of the user's own, and `respin widths`."""

from __future__ import annotations

import json
import math
import shutil
from pathlib import Path
from typing import Any

import harness
from harness import Event, Particle

MODELS = harness.DATA / "models"
MODEL = MODELS / "extended_sm"
FINDS_MODEL = {"RESPIN_MODEL_PATH": MODELS}

# The model's defaults.
GW, MW, MZ, MH, MT, MHC, MN, MIXING = 0.65, 80.419, 91.188, 125.0, 173.0, 300.0, 5.0, 1e-3
NEUTRINO = 9900012


def banner(process: str, slha: str = "Block mass\n 25 125\n", **keywords: Any) -> str:
    return harness.banner(process, model="extended_sm", slha=slha, **keywords)


def fermi_width(coupling_squared: float, mass: float) -> float:
    """Of a muon-like decay through a W boson, to first order in its mass."""
    fermi = coupling_squared / (4 * math.sqrt(2) * MW**2)
    return fermi**2 * mass**5 / (192 * math.pi**3) * (1 + 0.6 * (mass / MW) ** 2)


def rare_top_width(yukawa: float) -> float:
    return yukawa**2 * MT * (1 - (MH / MT) ** 2) ** 2 / (16 * math.pi)


class MajoranaNeutrino(harness.Case):
    """A light neutrino made with a muon of charge Q has helicity -Q/2."""

    def sample(self, count: int) -> Path:
        events = [
            harness.scattering((2 * sign, -sign), [(-13 * sign, 0.0), (NEUTRINO, MN)], MW,
                               cos=-0.5 * sign,
                               colours=[(501, 0), (0, 501)][::sign] + [(0, 0)] * 2)
            for sign in (1, -1)]
        header = banner("p p > mu N", proc_lines="define mu = mu+ mu-\n")
        return self.write_lhe(header, list(map(str, events)) * (count // 2))

    @staticmethod
    def along_flight(event: Event, product: Particle) -> float:
        """The product's cosine to the neutrino's spin."""
        neutrino = event.one(NEUTRINO)
        helicity = math.copysign(1, event.particles[2].pdg)
        return helicity * product.p.in_rest_frame_of(neutrino.p).cos(neutrino.p)

    def test_same_sign_and_opposite_sign_muons_are_equally_common(self) -> None:
        result = self.decay(self.sample(3000), "N > mu j j", env=FINDS_MODEL)
        same_sign, analysers = [], []
        for event in result.events:
            neutrino = event.one(NEUTRINO)
            first = event.particles[2]
            self.assertEqual((abs(first.pdg), first.status, first.mothers), (13, 1, (1, 2)))
            self.assertAlmostEqual(abs(first.p.direction[2]), 0.5, delta=1e-6)
            products = {abs(each.pdg): each for each in event.children(neutrino)}
            same_sign.append(products[13].pdg == first.pdg)
            # As in top decay, a down antiquark follows the spin fully, and a down quark shuns it.
            down = products[1]
            analysers.append(-math.copysign(1, down.pdg) * self.along_flight(event, down))
        self.assert_mean(same_sign, 0.5)
        self.assert_mean(analysers, 1 / 3)

    def test_w_and_z_diagrams_interfere_in_a_three_body_decay(self) -> None:
        result = self.decay(self.sample(3000), "N > mu+ mu- vm", env=FINDS_MODEL)
        sine_squared = 1 - (MW / MZ) ** 2
        left, right = 0.5 + sine_squared, sine_squared
        (channel,) = result.summary["parents"][0]["channels"]
        self.assert_close(channel["width"],
                          (left**2 + right**2) * fermi_width(GW**2 * MIXING, MN), 3e-3)
        # The antimuon is a full analyser through the left coupling; through the right one it has
        # the power of a Michel electron, -1/3.
        power = (left**2 - right**2 / 3) / (left**2 + right**2)
        cosines = [self.along_flight(event, each) for event in result.events
                   for each in event.children(event.one(NEUTRINO)) if each.pdg == -13]
        self.assert_mean(cosines, power / 3)


class OwnModel(harness.Case):
    def test_a_rare_decay_in_another_model_has_its_rate(self) -> None:
        source = harness.Lhe.read(harness.TT)
        self.write("rare.dat", "Block new\n 3 1.4e-5\n")
        for card, yukawa, origin in (("", 1e-5, "defaults"), ("rare.dat", 1.4e-5, "rare.dat")):
            result = self.decay(
                harness.TT, env=FINDS_MODEL, settings={"spinmode": "onshell"},
                card=f"import model extended_sm {card} --bypass_check\ndecay t > c h1\n")
            ratio = rare_top_width(yukawa) / 1.4915
            self.assertLess(ratio, 1.1e-10)
            self.assert_close(result.cross_section, source.cross_section * ratio, 1e-6)
            self.assertEqual(result.summary["production_model"]["name"], "sm")
            self.assertIn(origin, result.summary["model"]["parameters"])
            self.assertIn(origin, result.stderr)
            self.assertEqual([len(event.find(4, 25)) for event in result.events],
                             [2] * len(source.events))

    def charged_higgs_sample(self, slha: str) -> Path:
        event = harness.scattering((-11, 11), [(37, MHC), (-37, MHC)], 1000.0)
        parent = event.particles[2]
        parent.status = 2
        for pdg, mass, p in zip((24, 25), (MW, MH), harness.two_body(MHC, MW, MH, 0.2),
                                strict=True):
            event.particles.append(Particle(pdg, 1, p.from_rest_frame_of(parent.p), mass, (3, 3)))
        header = banner("e+ e- > h+ h-, (h+ > w+ h1)", slha, beams=(-11, 11), beam_energy=500.0)
        return self.write_lhe(header, [event] * 20)

    def test_a_chain_in_the_banner_leaves_only_final_particles_to_decay(self) -> None:
        result = self.decay(self.charged_higgs_sample("DECAY 37 Auto\n"),
                            "h+ > w+ h1", "h- > w- h1", "w+ > e+ ve", env=FINDS_MODEL)
        for event in result.events:
            self.assertEqual(sorted(each.pdg for each in event.final), [-24, -11, 12, 25, 25])
            self.assertEqual(len(event.children(event.one(37))), 2)
            self.assert_conserves_momentum(event)
        parents = {each["name"]: each for each in result.summary["parents"]}
        self.assertEqual(set(parents), {"h-", "w+"})
        self.assert_close(parents["h-"]["branching_ratio"], 1.0, 1e-6)
        self.assertIn("computed", parents["h-"]["width_source"])

    def test_a_partial_width_above_the_total_gets_both_numbers(self) -> None:
        result = self.decay(self.charged_higgs_sample("DECAY 25 0.001\n"), "h1 > b b~",
                            env=FINDS_MODEL)
        self.assertRegex(result.stderr, r"warning: .*0\.0059177\d GeV.*total width of 0\.001 GeV")

    def test_a_model_is_never_run_and_is_refused_only_where_it_is_needed(self) -> None:
        model = Path(shutil.copytree(MODEL, self.tmp / "edited"))
        marker = self.tmp / "marker"
        with open(model / "couplings.py", "a") as file:
            file.write(f"open({str(marker)!r}, 'w')\nrare.value = 'polylog(2, ytc)'\n")
        self.assertIn("h+ > h1 w+", self.respin("widths", "h+", "--model", model).stdout)
        self.refused("widths", "t", "--model", model,
                     saying=r"edited/couplings\.py:13: cannot evaluate rare: .*'polylog'")
        self.assertFalse(marker.exists())
        (model / "parameters.py").write_text("")
        self.refused("widths", "h+", "--model", model, saying=r"particles\.py:\d+: .*'[MW]HC'")


class Widths(harness.Case):
    def widths(self, *arguments: object) -> dict[str, dict[str, Any]]:
        self.respin("widths", *arguments, "--summary", "summary.json")
        summary = json.loads((self.tmp / "summary.json").read_text())
        return {channel["decay"]: channel
                for particle in summary["particles"] for channel in particle["channels"]}

    def test_two_body_widths_agree_with_the_formulae_of_the_model(self) -> None:
        channels = self.widths("h1", "h-", "6", "--model", MODEL)
        for decay in ("h1 > b b~", "h- > h1 w-", "t > h1 c"):
            self.assert_close(channels[decay]["width"], channels[decay]["formula"], 1e-12)
        self.assert_close(channels["t > h1 c"]["width"], rare_top_width(1e-5), 1e-12)

    def test_three_bodies_count_only_where_no_cascade_covers_them(self) -> None:
        self.assertEqual(list(self.widths("t")), ["t > w+ b"])
        higgs = self.widths("h", "--model", "heft")
        self.assertLessEqual({"h > g g", "h > w+ e- ve~", "h > z b b~"}, set(higgs))
        self.assertFalse({"h > g g g", "h > b b~ g", "h > a e- e+"} & set(higgs))
        tau = self.widths("ta-")
        self.assertEqual(len(tau), 4)
        self.assertEqual(list(self.widths("e-", "mu-", "--model", "sm-lepton_masses")),
                         ["mu- > e- vm ve~"])
        self.assert_close(tau["ta- > e- vt ve~"]["width"],
                          fermi_width(4 * math.sqrt(2) * 1.16639e-5 * MW**2, 1.777), 2e-3)

    def test_the_table_gives_the_width_of_the_banner_beside_the_computed_one(self) -> None:
        table = self.respin("widths", "t", "--events", harness.TT).stdout
        self.assertIn("width 1.49147 GeV (the banner: 1.4915 GeV)", table)
        self.assertRegex(table, r"t > w\+ b +1\.491472e\+00 +1\.000000e\+00")

    def test_slha_output_serves_as_a_parameter_card(self) -> None:
        self.write("heavy.dat", "Block mass\n 6 200\n")
        tables = self.respin("widths", "t~", "--slha", "--param-card", "heavy.dat").stdout
        head, channel = (line.split("#")[0].split() for line in tables.splitlines()[:2])
        self.assertEqual((head[:2], channel[1:]), (["DECAY", "6"], ["2", "24", "5"]))
        self.write("both.dat", "Block mass\n 6 200\n" + tables)
        table = self.respin("widths", "t", "--param-card", "both.dat").stdout
        width = f"{float(head[2]):.6g} GeV"
        self.assertIn(f"width {width} (both.dat: {width})", table)

    def test_an_unknown_particle_is_refused(self) -> None:
        self.refused("widths", "stop", saying="sm has no particle 'stop'")
