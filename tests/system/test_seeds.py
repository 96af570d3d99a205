"""Random streams follow the seed and the event: its place in the file and its content."""

import harness
import standard_model as sm

DECAY = "t > w+ b, w+ > e+ ve"


class Seeds(harness.Case):
    def w_masses(self, event, seed=1):
        source = self.write_lhe(harness.banner(), [event] * 200)
        return self.decay(source, DECAY, seed=seed).masses(24)

    def clones(self, first, second):
        return sum(abs(a - b) < 1e-4 for a, b in zip(first, second))

    def test_two_files_with_one_seed_get_unrelated_decays(self):
        masses = [self.w_masses(str(sm.top_pair(energy))) for energy in (500.0, 500.001)]
        self.assertLess(self.clones(*masses), 3)

    def test_copies_of_an_event_and_other_seeds_get_unrelated_decays(self):
        first, second = (self.w_masses(str(sm.top_pair(500.0)), seed) for seed in (1, 2))
        self.assertLess(self.clones(first, first[1:]), 3)
        self.assertLess(self.clones(first, second), 3)

    def test_the_spelling_of_an_event_does_not_count(self):
        event = str(sm.top_pair(500.0))
        self.assertEqual(self.w_masses(event), self.w_masses(event.replace(" ", "  ")))

    def test_a_second_seed_on_a_card_is_reported_if_it_differs(self):
        source = self.write_lhe(harness.banner(), [str(sm.top_pair(500.0))])
        for second, warns in ((7, False), (1, True)):
            card = f"set seed 7\ndecay {DECAY}\nset SEED = {second}\n"
            result = self.decay(source, card=card, seed=None)
            self.assertEqual(result.summary["seed"], second)
            self.assertEqual("overrides" in result.stderr, warns)
        self.assertIn("line 3: seed 1 overrides seed 7 of line 1", result.stderr)
