"""What a release stored of the layers above the kernel still opens: the names and bytes of their types."""
import unittest

from harness import AGENTS, BUILD, FIXTURES, PHOLD, REPORT, Case

EXAMPLES = BUILD / "examples"
RUN = BUILD / "bin/muwarp-run"
EPIDEMIC = (
    "towns.count=6 towns.population=60 towns.first_case=1 towns.severe=0.5 hospitals.count=2 wards.beds=2"
)
TRAFFIC = "road.count=4 vehicles.sector_length=10 ramps.count=2 ramps.spacing=12 ramps.headway=1.5"


def settings(text):
    return " ".join(f"--set {each}" for each in text.split())


# By fixture: the program, its argument, its flags, and the end that it was given.
CHECKPOINTS = {
    "agents": (AGENTS, "", "--agents 8 --work 1", 3),
    "rti": (EXAMPLES / "region-benchmark", "", "--entities 9", 3),
    "epidemic": (RUN, "epidemic", settings(EPIDEMIC), 30),
    "traffic": (RUN, "traffic", settings(TRAFFIC), 8),
    "pulse": (RUN, "pulse", "", 3),
}


class Formats(Case):
    def test_checkpoints_resume(self):
        for name, (program, scenario, flags, end) in CHECKPOINTS.items():
            if not program.exists() or (name == "pulse" and not (EXAMPLES / "lag.fmu").exists()):
                continue
            with self.subTest(name):
                common = f"{EXAMPLES / scenario if scenario else ''} --end {2 * end} --threads 1"
                resumed = self.simulate(program, f"{common} --resume {FIXTURES}/checkpoint-1-{name}.h5")
                whole = self.simulate(program, f"{common} {flags}")
                for field in ("digest", "state_digest"):
                    self.assertEqual(resumed[field], whole[field])

    def test_a_steering_log_replays(self):
        """It branches at 2, and gives process 1 of the clone a token."""
        flags = "--lps 10 --end 5"
        replayed = self.simulate(PHOLD, f"{flags} --replay {FIXTURES / 'steering-1.log'}")["clone_digests"]
        self.assertEqual(replayed, [self.simulate(PHOLD, flags)["digest"], "da6d679bfa7c3d49"])

    @unittest.skipUnless((EXAMPLES / "house").exists(), "built without FMUs")
    def test_a_schedule_is_followed_and_drawn(self):
        cosim, flags = BUILD / "bin/muwarp-cosim", f"{EXAMPLES / 'house'} --end 100"
        followed = self.simulate(cosim, f"{flags} --master graph --schedule {FIXTURES / 'schedule-1.json'}")
        self.assertEqual(
            (followed["threads"], followed["digest"]), (2, self.simulate(cosim, flags)["digest"])
        )
        self.assertEqual(
            self.attempt(REPORT, [FIXTURES / "schedule-1.json", "-o", "page.html"]).returncode, 0
        )
