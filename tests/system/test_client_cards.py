"""`respin CARD`, and the models and files that the client finds and sends."""

import harness
from fake_daemon import FakeDaemon
from harness import TOP_TO_BW, TT, ZZ

TOPS = "".join(f"decay {line}\n" for line in TOP_TO_BW)


class RunningCards(harness.Case):
    def events(self, name):
        return harness.Lhe.read(self.tmp / name).event_texts

    def test_import_and_launch(self):
        want = self.decay(TT, *TOP_TO_BW, seed=5).event_texts
        self.write("run/a.lhe.gz", TT.read_bytes())
        self.write("run/b.lhe", harness.read_text(TT))
        for spelling, output in [("run/a.lhe", "a"), ("run/b.lhe.gz", "b"), ("a.lhe.gz", "a")]:
            self.write("run/card.dat", f"set seed 5\nimport {spelling}\n{TOPS}launch\n")
            self.respin("run/card.dat")
            self.assertEqual(self.events(f"run/{output}_decayed.lhe.gz"), want)
            (self.tmp / f"run/{output}_decayed.lhe.gz").unlink()
        self.write("card.dat", f"import run/a.lhe\n{TOPS}launch\n".encode("utf-16"))
        self.respin("--seed", 5, "card.dat", "-o", "chosen.lhe")
        self.assertEqual(self.events("chosen.lhe"), want)

    def test_each_launch_has_its_own_output(self):
        self.write("tt.lhe.gz", TT.read_bytes())
        self.write("zz.lhe.gz", ZZ.read_bytes())
        self.write("card.dat", f"import tt.lhe\n{TOPS}set seed 1\nlaunch\nset seed 2\nlaunch\n"
                               "import zz.lhe\ndecay z > e+ e-\nlaunch\n")
        self.refused("card.dat", "-o", "one.lhe", saying="3 launches cannot share")
        self.respin("card.dat")
        for seed, name in [(1, "tt_decayed.lhe.gz"), (2, "tt_decayed_2.lhe.gz")]:
            self.assertEqual(self.events(name), self.decay(TT, *TOP_TO_BW, seed=seed).event_texts)
        for event in harness.Lhe.read(self.tmp / "zz_decayed.lhe.gz").events:
            self.assertEqual(len(event.find(11)), 2)

    def test_a_card_that_cannot_run_is_refused_before_any_launch(self):
        self.write("tt.lhe.gz", TT.read_bytes())
        for card, message in [
            (f"import tt.lhe\n{TOPS}", "no 'launch'"),
            (f"{TOPS}launch\nimport tt.lhe\n", "line 3: no 'import FILE'"),
            (f"import tt.lhe\n{TOPS}launch\nimport gone.lhe\nlaunch\n", "line 6: import gone.lhe"),
            (f"import tt.lhe\n{TOPS}set run_card gone.dat\nlaunch\n", "run_card: gone.dat: No"),
            (f"import tt.lhe\nimport model sm gone.dat\n{TOPS}launch\n", "gone.dat: No such"),
            (f"import tt.lhe\nimport model ./gone/sm\n{TOPS}launch\n", "gone/sm: not a UFO model"),
        ]:
            self.write("card.dat", card)
            self.refused("card.dat", saying=message)

    def test_decay_says_that_it_passes_over_import(self):
        result = self.decay(TT, card=f"import other.lhe\n{TOPS}launch\n")
        self.assertIn("'import other.lhe' gives way", result.stderr)

    def test_widths_reads_only_the_banner_of_a_file(self):
        slha = harness.sm_slha().replace("173.0", "200.0")
        source = self.write("in.lhe.gz", harness.banner(slha=slha) + "<event>\ncut short")
        from_banner = self.respin("widths", "t", "--events", source, "--slha").stdout
        from_card = self.respin("widths", "t", "--param-card", self.write("p", slha), "--slha")
        self.assertEqual(from_banner, from_card.stdout)
        self.assertNotEqual(from_banner, self.respin("widths", "t", "--slha").stdout)
        self.refused("widths", "--events", "p", saying="p: no banner")

    def test_ms_dir_is_the_cache_of_a_private_daemon(self):
        card = f"set ms_dir ./grid\n{TOPS}"
        shared = self.decay(TT, card=card)
        self.assertIn("ms_dir is not used", shared.stderr)
        self.assertFalse((self.tmp / "grid").exists())
        for _ in range(2):
            private = self.decay(TT, card=card, args=["--private"])
            self.assert_same_text(private.text, shared.text)
        self.assertGreater(private.summary["cache"]["disk"], 0)


class FindingFiles(harness.Case):
    def model(self, folder):
        for name in ("particles.py", "restrict_x.dat", "README", "._particles.py", "sub/a.py"):
            self.write(f"{folder}/{name}", folder)

    def send(self, *arguments, header=None, path="first:second"):
        source = self.write("in.lhe", header or harness.banner())
        self.fake = FakeDaemon(self.tmp / "fake")
        self.respin("check", source, *arguments, "--socket", self.fake.socket,
                    env={"RESPIN_MODEL_PATH": path})
        return self.fake.files

    def models_sent(self, *arguments, **keywords):
        """The folder that each model came from, by name."""
        files = {name: content.decode() for (role, name), content
                 in self.send(*arguments, **keywords).items() if role == "model"}
        models = {name.split("/")[0]: folder for name, folder in files.items()}
        self.assertEqual(set(files), {f"{model}/{table}" for model in models
                                      for table in ("particles.py", "restrict_x.dat")})
        return models

    def test_the_banner_names_the_model(self):
        for folder in ("second/New", "second/Two-Part", "second/Two", "first/Both", "second/Both",
                       "here/Local", "Bare"):
            self.model(folder)
        for spelling, want in [
            ("New", {"New": "second/New"}),
            ("New-x -modelname", {"New": "second/New"}),
            ("New-with-hyphens", {"New": "second/New"}),
            ("Two-Part", {"Two-Part": "second/Two-Part"}),
            ("Two-Part-x", {"Two-Part": "second/Two-Part"}),
            ("Both", {"Both": "first/Both"}),
            ("/another/machine/New-x", {"New": "second/New"}),
            (f"{self.tmp}/here/Local/", {"Local": "here/Local"}),
            ("Both\nimport model N\\\new # import model Two\n#import model Two",
             {"New": "second/New"}),
            ('"New-x"', {"New": "second/New"}),
            ("Both\nimport model_v4 New", {"New": "second/New"}),
            ("Bare", {}),
            ("sm", {}),
        ]:
            with self.subTest(spelling):
                self.assertEqual(self.models_sent(header=harness.banner(model=spelling)), want)

    def test_banners_as_people_save_them(self):
        self.model("first/New")
        header = harness.banner(model="Ne\\\nw", blocks="<!-- import model Other -->\n")
        padded = header.replace("<header>", "<header>\n" + "<!-- é -->\n" * 30000)
        older = "<!-- <MG5ProcCard>import model Other</MG5ProcCard> </init> -->"
        for content in [header.replace("\n", "\r\n").encode(), header.encode("utf-16"),
                        header.replace("import model ", "<![CDATA[IMPORT\tMODEL  ").encode(),
                        header.replace("MG5ProcCard", "mg5proccard").encode(),
                        padded.encode("latin-1"),
                        padded.replace("<header>", "<header>" + older).encode()]:
            self.assertEqual(self.models_sent(header=content), {"New": "first/New"})
            self.assertTrue(self.fake.passes == [content])

    def test_the_flag_replaces_the_models_of_banner_and_card(self):
        for folder in ("first/sm", "first/New", "mine/Own"):
            self.model(folder)
        self.write("card.dat", "import model New\n")
        self.assertEqual(self.models_sent(), {"sm": "first/sm"})
        self.assertEqual(self.models_sent("-c", "card.dat"), {"sm": "first/sm", "New": "first/New"})
        for spelling, name in {"mine/Own-x": "Own-x", "mine/Own/": "Own",
                               "mine/Own/.": "Own"}.items():
            self.assertEqual(self.models_sent("-c", "card.dat", "--model", spelling),
                             {"Own": "mine/Own"})
            self.assertEqual(self.fake.request["model"], name)
        self.assertEqual(self.models_sent("--model", "heft-ckm"), {})
        self.assertEqual(self.fake.request["model"], "heft-ckm")
        self.refused("me2", TT, "--model", "mine/sm", saying="mine/sm: not a UFO model")

    def test_files_that_the_card_names(self):
        self.model("cards/Own")
        self.write("cards/card.dat",
                   "import model ./Own-x p.dat --bypass_check\nset run_card r.dat\n")
        for name in ("cards/p.dat", "cards/r.dat", "r.dat", "other.dat"):
            self.write(name, name)
        files = self.send("-c", "cards/card.dat")
        self.assertEqual(files["named", "p.dat"], b"cards/p.dat")
        self.assertEqual(files["named", "r.dat"], b"r.dat")
        self.assertEqual(files["model", "Own/particles.py"], b"cards/Own")
        files = self.send("--set", "run_card=other.dat", "--param-card", "r.dat")
        self.assertEqual(files, {("named", "other.dat"): b"other.dat",
                                 ("param_card", "r.dat"): b"r.dat"})
