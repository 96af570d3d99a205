"""How a set of parton densities is found and sent, and that its ratios shape the events."""

import math

import harness
from harness import Event, Particle, Vec, banner

Z, BEAM = 91.188, 6500.0
OFFSHELL = {"spinmode": "offshell"}


def grid(up_power, other_power=0.0):
    """A member in which x f is a power of x: one for the up quark, and one for the others."""
    xs = [math.exp(-0.05 * i) for i in range(160, -1, -1)]
    rows = "".join(f"{x**other_power:.8e} {x**up_power:.8e} 1\n" * 2 for x in xs)
    return f"Format: lhagrid1\n---\n{' '.join(map(repr, xs))}\n2 1000\n-2 2 21\n{rows}---\n"


class Densities(harness.Case):
    def sample(self, ids=(0, 0), beams=(2212, 2212), count=4):
        """u u~ > z at rest."""
        header = banner("p p > z", beams=beams).replace(" 0 0 0 0 ", f" 0 0 {ids[0]} {ids[1]} ")
        half = Z / 2
        event = Event([Particle(2, -1, Vec(half, 0, 0, half), colour=(501, 0)),
                       Particle(-2, -1, Vec(half, 0, 0, -half), colour=(0, 501)),
                       Particle(23, 1, Vec(Z, 0, 0, 0), mass=Z, mothers=(1, 2))])
        return self.write_lhe(header, [event] * count)

    def install(self, name, members, first_id=None, folder="sets"):
        for number, text in enumerate(members):
            self.write(f"{folder}/{name}/{name}_{number:04d}.dat", text)
        if first_id:
            self.write(f"{folder}/{name}/{name}.info", f"SetIndex: {first_id}\nParticle: 2212\n")

    def run_with(self, sample, path="sets", **settings):
        return self.decay(sample, "z > e+ e-", settings=OFFSHELL | settings,
                          env={"LHAPDF_DATA_PATH": path})

    def test_the_files_id_finds_the_member(self):
        self.install("Indexed", [grid(0), grid(1)])
        self.write("sets/pdfsets.index", "900 Other 1\n1000 Indexed 1\n1500 Absent 1\n")
        self.install("Unpacked", [grid(0), grid(1), grid(2)], 2000, "more")
        for ids, want in [((1001, 1001), ["Indexed_0001"] * 2),
                          ((2002, 1000), ["Unpacked_0002", "Indexed_0000"]),
                          ((1000, 1500), ["Indexed_0000", "built-in"]),
                          ((1002, 1002), ["built-in"] * 2), ((-1, -1), ["built-in"] * 2)]:
            result = self.run_with(self.sample(ids), "nowhere:sets:more")
            self.assertEqual(result.summary["pdf"], want)
            self.assertRegex(result.stderr, f"Densities +{want[0]}")
            self.assertEqual("built-in fit" in result.stderr, "built-in" in want)

    def test_set_pdf_wins(self):
        self.install("Mine", [grid(0), grid(1)], 3000)
        sample = self.sample((3000, 3000))
        for spelling, want in [("Mine/1", "Mine_0001"), ("sets/Mine/", "Mine_0000"),
                               ("sets/Mine/1", "Mine_0001"), ("3001", "Mine_0001"),
                               ("sets/Mine/Mine_0001.dat", "Mine_0001"), ("auto", "Mine_0000"),
                               ("builtin", "built-in")]:
            self.assertEqual(self.run_with(sample, pdf=spelling).summary["pdf"], [want] * 2)
        carded = self.decay(sample, card="set spinmode offshell\nset pdf sets/Mine/1\n"
                                         "decay z > e+ e-\n")
        self.assertEqual(carded.summary["pdf"], ["Mine_0001"] * 2)

    def test_a_grid_stays_warm_and_is_keyed_by_content(self):
        sample = self.sample(count=20)
        self.install("Mine", [grid(-3.5)])
        cold, warm = (self.run_with(sample, pdf="Mine") for _ in range(2))
        self.assertEqual(warm.summary["cache"]["built"], 0)
        self.assertEqual(cold.text, warm.text)
        self.install("Mine", [grid(3.5)])
        self.assertNotEqual(self.run_with(sample, pdf="Mine").event_texts, warm.event_texts)

    def test_shards_of_different_grids_do_not_merge(self):
        sample = self.sample()
        for shard, text in enumerate([grid(0), grid(0) + "# another file\n"]):
            self.install("Mine", [text])
            self.decay(sample, "z > e+ e-", settings=OFFSHELL | {"pdf": "sets/Mine"},
                       args=["--shard", f"{shard}/2"], output=f"{shard}.lhe")
        self.refused("merge", "-o", "all.lhe", "0.lhe", "1.lhe", saying="parton densities")

    def test_the_line_shape_follows_the_ratio(self):
        """A power n more in x f multiplies it by (m / M)^n. An antiproton's u~ is a proton's u."""
        self.install("Mine", [grid(0), grid(-3)])

        def mean_log_mass(beams, member, power=0):
            masses = self.run_with(self.sample(beams=beams, count=5000),
                                   pdf=f"Mine/{member}").masses(23)
            return harness.weighted_mean_and_error([math.log(m / Z) for m in masses],
                                                   [(m / Z)**power for m in masses])

        protons, antiprotons = (2212, 2212), (2212, -2212)
        steep, steeper = mean_log_mass(protons, 1), mean_log_mass(antiprotons, 1)
        self.assertLess(harness.pull(steep, mean_log_mass(protons, 0, -3)), 4)
        self.assertLess(harness.pull(steeper, mean_log_mass(protons, 1, -3)), 4)
        self.assertGreater(harness.pull(steep, steeper), 6)

    def test_faults_are_named(self):
        self.install("Cut", [grid(0)[:-300]], 4000)
        words = ["-o", "out.lhe", "-d", "z > e+ e-", "--set", "spinmode=offshell"]
        env = {"LHAPDF_DATA_PATH": "sets"}
        sample = self.sample((4000, 4000))
        self.refused("decay", sample, *words, env=env,
                     saying=r"sets/Cut/Cut_0000\.dat: line \d+: .*cut short")
        for spelling in ["Absent", "Cut/7", "77"]:
            self.refused("decay", sample, *words, "--set", f"pdf={spelling}", env=env,
                         saying=f"set pdf {spelling}: no such")
        self.refused("decay", self.sample(beams=(2212, -211)), *words, env=env,
                     saying="beam 2 is the particle -211")

    def test_other_modes_send_no_grid(self):
        result = self.decay(self.sample(), "z > e+ e-", settings={"pdf": "Absent"})
        self.assertIn("pdf has no effect", result.stderr)
        self.assertNotIn("pdf", result.summary)
