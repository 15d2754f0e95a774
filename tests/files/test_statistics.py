"""Statistics as a program's user meets them: printed, in JSON, in results and through checkpoints."""
import math

from harness import BUILD, FIXTURES, PHOLD, RECORDING, Case

QUEUEING = BUILD / "examples/queueing"


def stored(group):
    """In the form that the JSON summary has."""
    table = group["statistics"]
    rows = zip(table["names"].asstr(), table["kinds"].asstr(), table["figures"])
    return {
        name: {"kind": kind}
        | {each: None if math.isnan(row[each]) else row[each] for each in table.attrs[kind].decode().split()}
        for name, kind, row in rows
    }


class Statistics(Case):
    def of_clones(self, flags, ranks=1):
        summary = self.simulate(RECORDING, f"{flags} --output run.h5", ranks)
        with self.open("run.h5") as run:
            self.assertEqual(stored(run), summary["statistics"])
            self.assertEqual(run["summary/statistics"], run["statistics"])
            return [stored(run[f"clones/{clone}"]) for clone in range(3)]

    def test_they_are_the_same_across_ranks_and_a_resume(self):
        flags = "--observe --warm-up 2"
        whole = self.of_clones(f"{flags} --end 60 --sync sequential")
        self.assertEqual(len({each["level"]["count"] for each in whole}), 3)
        self.assertIn("heard[group recording::Visitor]", whole[0])
        self.simulate(RECORDING, f"{flags} --end 30 --threads 2 --balance min-max --checkpoint c", ranks=2)
        self.assertEqual(self.of_clones("--resume c --end 60 --threads 1 --partition metis", ranks=3), whole)
        self.refused(RECORDING, "--resume c --warm-up 0", "--warm-up: '0' contradicts")

    def test_the_third_checkpoint_format_still_opens(self):
        """The fixture is of `recording_program --observe --warm-up 2 --end 20`."""
        self.assertEqual(
            self.of_clones(f"--resume {FIXTURES / 'checkpoint-3.h5'} --end 40"),
            self.of_clones("--observe --warm-up 2 --end 40"),
        )

    def test_a_checkpoint_from_before_statistics_counts_as_the_warm_up(self):
        """The fixture is of `queueing --stations 4 --end 50`, when that kept none."""
        resumed = self.simulate(QUEUEING, f"--resume {FIXTURES / 'checkpoint-1-queueing.h5'} --end 200")
        whole = self.simulate(QUEUEING, "--stations 4 --end 200 --warm-up 50")
        self.assertEqual(resumed["digest"], whole["digest"])
        self.assertEqual(resumed["statistics"]["gave up"], whole["statistics"]["gave up"])

    def test_bins_hold_every_observation(self):
        wait = self.simulate(QUEUEING, "--end 100 --output run.h5")["statistics"]["wait"]
        table = self.open("run.h5")["statistics"]
        bins = table["bins"][:]
        self.assertEqual({table["names"].asstr()[row] for row in bins["statistic"]}, {"wait"})
        self.assertEqual(bins["count"].sum(), wait["count"])
        self.assertAlmostEqual((bins["count"] * bins["value"]).sum() / wait["sum"], 1, delta=1 / 256)

    def test_a_long_list_is_printed_without_its_processes(self):
        printed = self.attempt(RECORDING, "--observe --locals 50 --end 10").stdout
        self.assertRegex(
            printed, r"\n  callers +level +count \d+, mean [\d.]+, sd [\d.]+, min 1, max 4, total"
        )
        self.assertRegex(printed, r"\n  and 50 more, which --summary and --output hold\n")

    def test_a_model_that_observes_nothing_has_none(self):
        summary = self.simulate(PHOLD, "--lps 8 --end 2 --warm-up 1 --output run.h5 --checkpoint c")
        self.assertEqual(summary["statistics"], {})
        self.assertNotIn("statistics", self.open("run.h5"))
        self.assertEqual(self.open("c").attrs["format_version"], 1)

    def test_a_warm_up_must_leave_something(self):
        self.refused(PHOLD, "--end 5 --warm-up 5", "--warm-up: 5 leaves nothing to observe before the end, 5")
        self.refused(PHOLD, "--end 5 --warm-up -1", "--warm-up")
