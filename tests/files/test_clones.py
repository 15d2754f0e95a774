"""Clones in summaries, results, checkpoints and reports."""
import shutil

from harness import FIXTURES, PHOLD, REPORT, SEIR, Case

EPIDEMIC = "--people 4000 --town-size 500 --alarm 0.01 --end 120"
MEASURES = ("none", "close_schools", "vaccinate", "restrict_travel")


class Clones(Case):
    def test_phold_clones_have_the_digests_of_their_plain_runs(self):
        load = "--lps 300 --topology ring --remote 0.5 --end 30 --clones 4 --clone-at 5"
        plain = [self.simulate(PHOLD, f"{load} --only-clone {clone}")["digest"] for clone in range(4)]
        self.assertEqual(len(set(plain)), 4)
        for flags, ranks in (
            ("--threads 1", 1),
            ("--threads 3 --clone-mode full", 1),
            ("--threads 2 --sync optimistic --rollback reverse", 2),
        ):
            summary = self.simulate(PHOLD, f"{load} {flags}", ranks)
            self.assertEqual((summary["clone_digests"], summary["digest"]), (plain, plain[0]))
        self.simulate(PHOLD, f"{load} --end 12 --checkpoint c")
        self.assertEqual(self.simulate(PHOLD, "--resume c --end 30 --threads 3")["clone_digests"], plain)
        for flags, cause in (
            ("--clones 65", "--clones"),
            ("--only-clone 4", "less than"),
            ("--only-clone x", "'x'"),
            ("--clone-at 30", "before --end"),
        ):
            self.refused(PHOLD, f"{load} {flags}", cause)

    def test_each_clone_has_the_whole_results_of_its_plain_run(self):
        self.simulate(SEIR, f"{EPIDEMIC} --trace --output all.h5 --threads 2 --sync optimistic")
        self.simulate(SEIR, f"{EPIDEMIC} --end 60 --checkpoint c --checkpoint-every 7")
        self.simulate(SEIR, "--resume c --end 120 --output all.csv --threads 1", ranks=2)
        clones = self.open("all.h5")["clones"]
        ever_ill = []
        for number, measure in enumerate(MEASURES):
            digest = self.simulate(SEIR, f"{EPIDEMIC} --measure {measure} --trace --output {measure}.h5")[
                "digest"
            ]
            self.simulate(SEIR, f"{EPIDEMIC} --measure {measure} --output plain.csv")
            clone, plain = clones[str(number)], self.open(f"{measure}.h5")
            self.assertEqual((clone.attrs["digest"].decode(), clone.attrs["parent"]), (digest, 0))
            for table in ("series", "trace"):
                self.assertEqual(clone[table][:].tobytes(), plain[table][:].tobytes(), (measure, table))
            self.assertEqual(
                self.contents(f"all.clone-{number}.csv" if number else "all.csv"), self.contents("plain.csv")
            )
            ever_ill.append(clone["series"][-2]["value"])
        self.assertLess(ever_ill[2], ever_ill[0] / 2)

        self.assertEqual(self.attempt(REPORT, ["all.h5", FIXTURES / "results-1-clones.h5"]).returncode, 0)
        self.assertIn("<td>2</td><td>vaccinate</td>", self.contents("all.html").decode())

    def test_a_stored_checkpoint_with_clones_resumes(self):
        shutil.copy(FIXTURES / "checkpoint-1-clones.h5", self.folder / "c")
        whole = self.simulate(
            SEIR, "--people 200 --town-size 100 --seeds 5 --alarm 0.02 --end 40 --output whole.csv"
        )
        self.assertEqual(
            self.simulate(SEIR, "--resume c --end 40 --output resumed.csv")["clone_digests"],
            whole["clone_digests"],
        )
        self.assertEqual(self.contents("resumed.clone-3.csv"), self.contents("whole.clone-3.csv"))
