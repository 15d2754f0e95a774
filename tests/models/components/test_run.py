"""muwarp-run, on its example scenarios and on bad ones."""
import re
import shutil
import struct
import unittest
from pathlib import Path

from harness import BUILD, Case

RUN = BUILD / "bin/muwarp-run"
EXAMPLES = BUILD / "examples"
PLUGIN = EXAMPLES / "traffic/traffic.so"
STAMP = struct.pack("=QQ", 0x8C1D70726177756D, 0xE36E692D67756C70)
PULSE = """\
end = 4.5  # café
[entities.source]
component = "pulse"
count = 2
[entities.source.parameters]
high = 2.5
[entities.sink]
component = "recorder"
inputs = { in = "signal.pulse" }
"""


def result_of(summary):
    return {name: value for name, value in summary.items() if name == "digest" or "." in name}


class Scenarios(Case):
    def agree(self, name, end, sizes=""):
        scenario = f"{EXAMPLES / name / 'scenario.toml'} {sizes}"
        whole = f"{scenario} --end {end}"
        expected = result_of(self.simulate(RUN, f"{whole} --threads 1 --check-rollback"))
        self.simulate(
            RUN,
            f"{scenario} --end {end / 2} --threads 3 --sync optimistic --balance min-max --checkpoint c.h5",
        )
        resumed = self.simulate(
            RUN, f"--resume c.h5 --end {end} --threads 1 --partition round-robin", ranks=2
        )
        self.assertEqual(result_of(resumed), expected)
        self.assertEqual(result_of(self.simulate(RUN, f"{whole} --threads 2 --sync conservative")), expected)
        return expected

    def test_a_study_begins_with_the_scenarios_seed_and_estimates_its_totals(self):
        (self.folder / "s.toml").write_text("seed = 5\n" + PULSE)
        study = self.simulate(RUN, "s.toml --replications 2 --checkpoint s.study")
        self.assertEqual([each["seed"] for each in study["replications"]], [5, 6])
        self.assertEqual(study["replications"][1]["digest"], self.simulate(RUN, "s.toml --seed 6")["digest"])
        self.assertEqual(self.simulate(RUN, "--resume s.study --replications 3")["time"], 4.5)
        self.assertEqual(
            self.attempt(RUN, "--list --replications 3").stdout, self.attempt(RUN, "--list").stdout
        )

        towns = f"{EXAMPLES / 'epidemic'} --end 20 --set towns.count=4 --precision towns.referred=1000"
        study = self.simulate(RUN, towns)
        self.assertEqual(len(study["fields"]["towns.referred"]["values"]), 10)
        self.assertTrue(study["precision"][0]["reached"])

    def test_epidemic_opens_and_closes_wards_and_loses_no_patient(self):
        sizes = "towns.count=12 towns.population=150 towns.first_case=1 towns.severe=0.3 hospitals.count=2"
        sizes += " wards.beds=5 office.alarm=200"
        result = self.agree("epidemic", 160, " ".join(f"--set {each}" for each in sizes.split()))
        self.assertGreater(result["towns.referred"], 100)
        self.assertEqual(result["wards.admitted"], result["towns.referred"])
        self.assertEqual(result["wards.entities"], 2)
        self.assertEqual(result["wards.closed"], result["hospitals.opened"] - 2)
        self.assertGreater(result["wards.closed"], 4)
        self.assertGreaterEqual(result["office.orders"], 2)

        scenario = " --set ".join([str(EXAMPLES / "epidemic"), *sizes.split()])
        slow = self.simulate(RUN, f"{scenario} --set wards.lookahead=3 --end 400 --threads 1")
        self.assertEqual(slow["wards.admitted"], slow["towns.referred"])
        self.refused(RUN, f"{scenario} --set 'wards.\"mode\"=conservative'", "keep the mode")

    def test_agents_hear_whom_the_filters_allow(self):
        result = self.agree("agents", 12, "--set agents.count=100 --set agents.work=1")
        self.assertEqual(result["agents.heard"], 100 * (2 * 11 + 3 * 2))
        self.assertEqual(result["press.seen"], 3 * 2)
        self.assertEqual(result["leaders.heard"], 0)

    def test_created_entities_bear_random_ties(self):
        sizes = "road.count=8 vehicles.sector_length=10 ramps.count=4 ramps.spacing=12 ramps.headway=1.5"
        result = self.agree("traffic", 20, " --set ".join(["--ties random", *sizes.split()]))
        self.assertGreater(result["road.matches"], 200)
        self.assertEqual(result["vehicles.crashes"], 0)

    def test_traffic_sees_enough_not_to_crash(self):
        sizes = "road.count=8 vehicles.sector_length=10 ramps.count=4 ramps.spacing=12 ramps.headway=1.5"
        result = self.agree("traffic", 40, " ".join(f"--set {each}" for each in sizes.split()))
        self.assertGreater(result["road.matches"], 1000)
        self.assertGreater(result["trips.values"], 10)
        self.assertEqual(result["vehicles.crashes"], 0)

    @unittest.skipUnless((EXAMPLES / "lag.fmu").exists(), "built without FMUs")
    def test_an_fmu_follows_its_input(self):
        result = self.agree("pulse", 4)
        # The input rises just after the step at 2, so the output changes at 2.02, 2.03 and so on to 3.99.
        self.assertEqual(result["response.values"], 1 + 198)
        self.assertAlmostEqual(result["response.sum"], sum(1 - 0.98**k for k in range(1, 199)))

        described = self.attempt(RUN, f"{EXAMPLES / 'pulse'} --describe").stdout
        self.assertRegex(described, r'file = ".*lag.fmu"\n  step = 0.01\n  start.tau = 0.5\n')

        text = (EXAMPLES / "pulse/scenario.toml").read_text().replace("..", str(EXAMPLES))
        for right, wrong, line in (("{ u =", "{ uu =", 11), ("{ y =", "{ Y =", 12), ("{ tau", "{ taw", 10)):
            (self.folder / "s.toml").write_text(text.replace(right, wrong))
            name = right.split()[1]
            cause = (
                f"s.toml:{line}: there is no variable 'lag.{wrong.split()[1]}'; did you mean 'lag.{name}'?"
            )
            self.refused(RUN, "s.toml", cause)


class Files(Case):
    def write(self, text, encoding="utf-8"):
        (self.folder / "s.toml").write_bytes(text.encode(encoding))

    def test_a_file_from_windows_reads_the_same(self):
        (self.folder / "lib").mkdir()
        shutil.copy(PLUGIN, self.folder / "lib")
        self.write(PULSE)
        expected = result_of(self.simulate(RUN, "s.toml --threads 1"))
        self.assertEqual((expected["sink.values"], expected["sink.sum"]), (10, 10))
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            self.write(("plugins = ['lib\\traffic.so']\n" + PULSE).replace("\n", "\r\n"), encoding)
            self.assertEqual(result_of(self.simulate(RUN, "s.toml --threads 1")), expected, encoding)

    def test_mistakes_are_named_with_their_line(self):
        for right, wrong, cause in (
            ('"pulse"', '"pluse"', "3: there is no component 'pluse'; did you mean 'pulse'?"),
            ("high", "hihg", "6: the component 'pulse' has no parameter 'hihg'; did you mean 'high'?"),
            ("{ in", "{ inn", "9: the component 'recorder' has no input port 'inn'; did you mean 'in'?"),
            ("l.pulse", "l.puls", "9: no port publishes 'signal.puls'; did you mean 'signal.pulse'?"),
            ("2.5", '"2.5"', "6: wrong type: 'high' must be a finite number, not the text \"2.5\""),
            ("2.5", "nan", "6: wrong type"),
            ("= 2\n", "= 2.5\n", "4: wrong type: 'count' must be an integer"),
            ("= 2\n", "= -2\n", "4: 'count' must be from 0"),
            ("count", "cuont", "4: 'source' has no key 'cuont'; did you mean 'count'?"),
            ("count", "low", "4: 'low' belongs under [entities.source.parameters]"),
            ("high = 2.5", "interval = 1.0000000001", "6: 'interval' is 1.0000000001, which is not a whole"),
            ("end", "edn", "1: 's.toml' has no key 'edn'; did you mean 'end'?"),
            ("2.5", "2,5", "6: Error while parsing"),
            ("high", "a." * 100_000 + "b", "6: a line may have at most"),
            ('"recorder"', '"observer"\ninputs.sees = "signal"\n#', "9: wrong type: the output 'out'"),
            (
                "}\n",
                "}\n[[exclude]]\nfrom = 'sorce'\nto = 'sink'",
                "11: the scenario has no group or component",
            ),
            ('"recorder"', '"hospital"', "7: 'sink' needs the parameter 'wards'"),
        ):
            self.write(PULSE.replace(right, wrong).replace("#\ninputs", "#"))
            self.refused(RUN, "s.toml", "s.toml:" + cause)

    def test_a_plugin_that_does_not_load(self):
        good = PLUGIN.read_bytes()
        self.write('\nplugins = ["cars.so"]\n' + PULSE)
        version = good.index(STAMP) + len(STAMP)
        # None of these is a library, so the version is seen to be read without loading.
        for contents, cause in (
            (b"text", "'cars.so' is not a plug-in"),
            (STAMP + struct.pack("=6Q", 99, 0, 0, 0, 0, 0), "the plug-in 'cars.so' has interface version 99"),
            (STAMP + good[version:][:8] + bytes(40), "the plug-in 'cars.so' was built with other headers"),
            (STAMP + good[version:][:48], "the plug-in 'cars.so' does not load"),
            (good[: version + 100], "the plug-in 'cars.so' is cut short"),
        ):
            (self.folder / "cars.so").write_bytes(contents)
            self.refused(RUN, "s.toml", "s.toml:2: " + cause)
        (self.folder / "cars.so").rename(self.folder / "car.so")
        self.refused(RUN, "s.toml", "s.toml:2: there is no file 'cars.so'; did you mean 'car.so'?")

    def test_a_checkpoint_needs_the_same_scenario(self):
        self.write(PULSE)
        self.simulate(RUN, "s.toml --threads 1 --checkpoint c.h5")
        self.write(PULSE.replace("café", "tea"))
        self.assertEqual(self.simulate(RUN, "--resume c.h5 --end 6 --threads 1")["sink.values"], 12)
        self.write(PULSE.replace("2.5", "3"))
        self.refused(RUN, "--resume c.h5 --end 6", "ledger of the scenario")

    def test_list_and_describe(self):
        self.assertRegex(self.attempt(RUN, f"{EXAMPLES / 'traffic'} --list").stdout, r"vehicle +traffic\.so")
        self.assertRegex(self.attempt(RUN, f"--plugin {PLUGIN} --list").stdout, r"(?s)town +bundled.*ramp")
        town = self.attempt(RUN, "--describe town").stdout
        for part in ("population (integer from 1, default 1000)", "(interaction.visit,", "statistic  cases"):
            self.assertIn(part, town)
        wiring = self.attempt(RUN, f"{EXAMPLES / 'agents'} --describe").stdout
        self.assertIn("tells (object.entity.agent) -> agents.hears, press.sees", wiring)
        self.refused(RUN, "--describe twon", "did you mean 'town'?")

    def test_the_manuals_plugin_builds_against_the_installed_package(self):
        manual = (Path(__file__).resolve().parents[3] / "docs/components.md").read_text()
        for language, name in (("cpp", "tank.cpp"), ("cmake", "CMakeLists.txt"), ("toml", "s.toml")):
            (self.folder / name).write_text(re.search(f"(?s)```{language}\n(.*?)```", manual)[1])
        for flags in (
            f"--install {BUILD} --prefix here",
            f". -DCMAKE_PREFIX_PATH={self.folder}/here",
            "--build .",
        ):
            result = self.attempt("cmake", flags)
            self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        summary = self.simulate(self.folder / "here/bin/muwarp-run", "s.toml --threads 1 --check-rollback")
        self.assertEqual((summary["tanks.level"], summary["drain.sum"]), (4 * 5, 4 * (1 + 3 + 1 + 3 + 1 - 5)))
