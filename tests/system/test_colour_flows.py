"""Which colour lines a decay's products get."""

import harness
import standard_model as sm

EXOTIC = {"RESPIN_MODEL_PATH": harness.DATA / "models"}


def dipole(heavy, quark, gluon):
    """The eikonal rate of a gluon between a heavy particle and a massless quark."""
    return (2 * heavy.dot(quark) / (heavy.dot(gluon) * quark.dot(gluon))
            - heavy.dot(heavy) / heavy.dot(gluon) ** 2)


class ColourFlows(harness.Case):
    def decay_with_cut(self, header, event, count, line, cut):
        return self.decay(self.write_lhe(header, [str(event)] * count), env=EXOTIC,
                          card=f"set spinmode onshell\nset run_card {cut}\ndecay {line}\n").events

    def test_the_line_of_a_top_runs_through_its_gluon(self):
        """t > b w+ g has this one flow."""
        events = self.decay_with_cut(harness.banner(), sm.top_pair(), 50, "t > b w+ g", "ej 10")
        self.assertEqual(len(events), 50)
        for event in events:
            top, gluon = event.particles[2], event.one(21)
            self.assertEqual(gluon.colour, (top.colour[0], event.one(5).colour[0]))
            self.assertNotIn(gluon.colour[1], (0, 501, 502))

    def test_a_gluon_joins_either_quark_of_a_sextet_by_its_eikonal_rate(self):
        colours = ((501, 502), (503, 504), (501, -503), (-502, 504))
        event = harness.scattering((21, 21), ((9000004, 400.0), (-9000004, 400.0)), 1000.0,
                                   colours=colours)
        header = harness.banner("g g > six six~", model="exotic", slha="")
        joins_nearer, expected = [], []
        for made in self.decay_with_cut(header, event, 1500, "six > u u g", "mmjj 40"):
            gluon = made.one(21)
            (far, _), (near, joined) = sorted(
                (dipole(made.particles[2].p, quark.p, gluon.p), quark.colour[0] == gluon.colour[1])
                for quark in made.find(2))
            joins_nearer.append(joined)
            expected.append(near / (near + far))
        self.assert_mean((got - want for got, want in zip(joins_nearer, expected)), 0)
        self.assert_mean_differs(joins_nearer, 0.5)
        self.assert_mean_differs(joins_nearer, 1)
