"""The cache and the seed: no state of the former changes the bytes that the latter fixes."""

import harness
from harness import TT

CARD = "decay t > w+ b, w+ > l+ vl\ndecay t~ > w- b~\n"
# One for each line, as the electron and the muon share theirs. The check of the total widths adds
# t > w+ b and the W's decays into light leptons, the tau and quarks.
ENTRIES = 2 + 4


class Cache(harness.Case):
    def private(self, seed=1, card=CARD + "set ms_dir cache\n"):
        return self.decay(TT, card=card, seed=seed, args=["--private"])

    def test_warm_cold_and_disk_give_the_same_bytes(self):
        cold, warm = self.decay(TT, card=CARD), self.decay(TT, card=CARD)
        self.assertEqual(warm.summary["cache"]["built"], 0)
        first, second = self.private(), self.private()
        self.assertEqual(first.summary["cache"]["disk"], 0)
        self.assertEqual(second.summary["cache"]["disk"], ENTRIES)
        for result in warm, first, second:
            self.assert_same_text(result.text, cold.text)
        other = self.private(seed=2)
        self.assertEqual(other.cross_section, cold.cross_section)
        self.assertFalse(set(other.event_texts) & set(cold.event_texts))

    def test_damaged_and_misplaced_entries_are_rebuilt(self):
        clean = self.private()
        small, *_, large = sorted((self.tmp / "cache").iterdir(),
                                  key=lambda path: path.stat().st_size)
        original = large.read_bytes()
        flipped = original[:-9] + bytes([original[-9] ^ 1]) + original[-8:]
        for damage in flipped, original[:40], small.read_bytes():
            large.write_bytes(damage)
            result = self.private()
            self.assertEqual(result.summary["cache"]["disk"], ENTRIES - 1)
            self.assert_same_text(result.text, clean.text)
            self.assertEqual(large.read_bytes(), original)

    def test_a_directory_that_cannot_be_written_costs_a_note(self):
        clean = self.private()
        for entry in (self.tmp / "cache").iterdir():
            entry.unlink()
            entry.mkdir()
        result = self.private()
        self.assert_same_text(result.text, clean.text)
        self.assertRegex(" ".join(result.summary["notes"]), "disk cache was read but not written")
        self.assertEqual(len(list((self.tmp / "cache").iterdir())), ENTRIES)

    def test_a_drawn_seed_is_recorded(self):
        drawn = self.decay(TT, *harness.TOP_TO_BW, seed=None)
        self.assertTrue(drawn.summary["seed_drawn"])
        self.assertIn(f"set seed {drawn.summary['seed']}\n", drawn.block("madspin"))
        self.assert_same_text(self.decay(TT, *harness.TOP_TO_BW, seed=drawn.summary["seed"]).text,
                              drawn.text)
