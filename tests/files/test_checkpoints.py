import os
import random
import resource
import signal
import shutil
import time
from unittest import mock

import h5py

from harness import FIXTURES, PATIENCE, PHOLD, RECORDING, Case, outcome, ranks_of, reached

LAYOUTS = (
    (1, "--threads 2"),
    (2, "--threads 1 --send-policy conservative"),
    (1, "--sync sequential"),
    (3, "--threads 2 --sync conservative --partition round-robin"),
    (1, "--threads 3 --partition metis --window 5"),
)


class Resuming(Case):
    def test_a_chain_across_layouts_equals_one_run(self):
        for program, model in (
            (RECORDING, "--locals 30 --seed 5"),
            (
                PHOLD,
                "--lps 99 --state-bytes 50 --payload-bytes 20 --topology clustered --rollback periodic",
            ),
        ):
            whole = self.simulate(program, f"{model} --end 120 --output whole.h5 --trace")
            self.simulate(program, f"{model} --end 20 --checkpoint c --output chain.h5 --trace")
            for leg, (ranks, layout) in enumerate(LAYOUTS):
                output = "--output chain.h5" if leg % 2 == 0 else ""
                last = self.simulate(
                    program, f"--resume c --checkpoint c --end {40 + 20 * leg} {layout} {output}", ranks
                )
            self.assertEqual(outcome(last), outcome(whole))
            with h5py.File(self.folder / "whole.h5") as one, h5py.File(self.folder / "chain.h5") as other:
                for name in ("series", "series_names", "trace"):
                    self.assertEqual(one[name][:].tolist(), other[name][:].tolist(), name)
                self.assertEqual(
                    list(one["processes"]["committed_events"][:12]),
                    list(other["processes"]["committed_events"][:12]),
                )

    def test_many_blocks_cross_ranks(self):
        model = "--lps 3000 --state-bytes 4000"
        self.simulate(PHOLD, f"{model} --end 2 --checkpoint c --threads 1", ranks=3)
        self.assertGreater(len(self.open("c")["blocks"]), 6)
        self.assertEqual(
            outcome(self.simulate(PHOLD, "--resume c --end 4 --threads 1", ranks=2)),
            outcome(self.simulate(PHOLD, f"{model} --end 4")),
        )

    def test_signals(self):
        for ranks, stop in ((1, signal.SIGTERM), (1, signal.SIGINT), (2, signal.SIGTERM)):
            checkpoint = self.folder / f"c-{ranks}-{stop}"
            process = self.start(
                RECORDING, f"--end 1e9 --threads 2 --checkpoint {checkpoint} --output run.h5", ranks
            )
            self.await_((self.folder / "run.h5.part").exists)
            process.send_signal(signal.SIGUSR1)
            self.await_(checkpoint.exists)
            first = reached(checkpoint)
            self.await_(
                lambda: (process.send_signal(signal.SIGUSR1), time.sleep(0.05), reached(checkpoint) > first)[
                    2
                ]
            )
            os.kill(ranks_of(process)[-1] if ranks > 1 else process.pid, stop)
            self.assertEqual(process.wait(PATIENCE), 3)
            with h5py.File(self.folder / "run.h5") as file:
                self.assertEqual(file.attrs["status"], b"interrupted")
                self.assertEqual(file["summary"].attrs["time"], reached(checkpoint))
            end = int(reached(checkpoint)) + 3
            self.assertEqual(
                outcome(self.simulate(RECORDING, f"--resume {checkpoint} --end {end}")),
                outcome(self.simulate(RECORDING, f"--end {end}")),
            )

    def test_a_signal_to_mpirun_reaches_the_ranks(self):
        """mpirun chooses its own exit status then, and kills the ranks once its timeout is over."""
        with mock.patch.dict(os.environ, OMPI_MCA_odls_base_sigkill_timeout="3"):
            process = self.start(RECORDING, "--end 1e9 --threads 1 --checkpoint c --output run.h5", ranks=2)
        self.await_(lambda: (self.folder / "run.h5.part").exists())
        process.terminate()
        self.assertNotEqual(process.wait(PATIENCE), 0)
        self.assertEqual(self.open("run.h5")["summary"].attrs["time"], reached(self.folder / "c"))

    def test_the_first_format_still_opens(self):
        """The fixtures are of `recording_program --end 20 --trace` and `muwarp-phold --lps 20 --end 5`."""
        resumed = self.simulate(
            RECORDING, f"--resume {FIXTURES / 'checkpoint-1.h5'} --end 40 --output resumed.csv"
        )
        self.assertEqual(outcome(resumed), outcome(self.simulate(RECORDING, "--end 40 --output whole.csv")))
        self.assertEqual(self.contents("resumed.csv"), self.contents("whole.csv"))
        self.assertEqual(
            outcome(self.simulate(PHOLD, f"--resume {FIXTURES / 'checkpoint-1-phold.h5'} --end 10")),
            outcome(self.simulate(PHOLD, "--lps 20 --end 10")),
        )

    def test_random_ties_and_named_streams_stay_as_they_were_stored(self):
        """The fixture is of `recording_program` with these flags and `--end 20`."""
        flags, fixture = "--ties random --stream calls", FIXTURES / "checkpoint-1-ties.h5"
        resumed = self.simulate(RECORDING, f"--resume {fixture} --end 40 --output resumed.csv")
        whole = self.simulate(RECORDING, f"{flags} --end 40 --output whole.csv")
        self.assertEqual(outcome(resumed), outcome(whole))
        self.assertEqual(self.contents("resumed.csv"), self.contents("whole.csv"))
        self.refused(RECORDING, f"--resume {fixture} --ties sender", "--ties: 'sender' contradicts")

    def test_the_second_format_still_opens(self):
        """The fixture is the last of `recording_program --locals 60 --checkpoint-every 5 --fail-at 21`."""
        resumed = self.simulate(RECORDING, f"--resume {FIXTURES / 'checkpoint-2.h5'} --end 21 --output a.csv")
        self.assertEqual(
            outcome(resumed), outcome(self.simulate(RECORDING, "--locals 60 --end 21 --output b.csv"))
        )
        self.assertEqual(self.contents("a.csv"), self.contents("b.csv"))


class RowsApart(Case):
    """A run that fails at 21 leaves its checkpoint of 20, whose rows are in a file of their own."""

    FLAGS = "--locals 60 --fail-at 21 --checkpoint-every 5 --checkpoint c"

    def setUp(self):
        super().setUp()
        self.assertEqual(self.attempt(RECORDING, self.FLAGS).returncode, 1)
        self.assertEqual(self.open("c").attrs["format_version"], 2)
        self.whole = self.simulate(RECORDING, "--locals 60 --end 21 --output whole.csv")

    def assert_resumes(self, name, flags=""):
        resumed = self.simulate(RECORDING, f"--resume {name} --end 21 --output resumed.csv {flags}")
        self.assertEqual(outcome(resumed), outcome(self.whole))
        self.assertEqual(self.contents("resumed.csv"), self.contents("whole.csv"))

    def test_the_last_stands_alone_and_serves_a_copy_of_an_earlier_one(self):
        shutil.copy(self.folder / "c", self.folder / "copy")
        self.assert_resumes("copy")
        self.assert_resumes("c", "--checkpoint c")
        self.assertEqual([path.name for path in self.folder.glob("c.*")], [])
        self.assert_resumes("copy")
        (self.folder / "c").rename(self.folder / "moved")
        self.assert_resumes("moved")

    def test_a_copy_finds_its_rows_among_those_of_a_later_leg(self):
        shutil.copy(self.folder / "c", self.folder / "copy")
        self.assertEqual(
            self.attempt(RECORDING, "--resume c --checkpoint c --checkpoint-every 0.2").returncode, 1
        )
        self.assertGreater(reached(self.folder / "c"), 20.5)
        self.assert_resumes("copy")

    def test_a_link_may_lead_to_a_checkpoint_that_is_yet_to_be_written(self):
        (self.folder / "scratch").mkdir()
        (self.folder / "link").symlink_to("scratch/real")
        self.assertEqual(self.attempt(RECORDING, self.FLAGS.replace("point c", "point link")).returncode, 1)
        self.assertEqual(
            sorted(path.name for path in (self.folder / "scratch").iterdir()), ["real", "real.rows"]
        )
        self.assert_resumes("link")

    def test_both_files_may_be_renamed(self):
        for suffix in ("", ".rows"):
            (self.folder / f"c{suffix}").rename(self.folder / f"d{suffix}")
        self.assert_resumes("d")

    def test_rows_that_are_lost_or_damaged_are_noticed(self):
        rows = self.contents("c.rows")
        for damaged in (
            rows[:-1],
            rows[:100] + bytes([rows[100] ^ 1]) + rows[101:],
            rows[:12] + b"\xff" * 9,
            b"",
        ):
            (self.folder / "c.rows").write_bytes(damaged)
            self.refused(RECORDING, "--resume c --end 21", "'c' keeps its rows in ")

    def test_a_new_run_spares_them_until_it_has_a_checkpoint_of_its_own(self):
        other = "--locals 9000 --seed 9 --fail-at 4.5 --checkpoint-every 5 --checkpoint c"
        self.assertEqual(self.attempt(RECORDING, other).returncode, 1)
        self.assert_resumes("c")


class BadCheckpoints(Case):
    def setUp(self):
        super().setUp()
        self.summary = self.simulate(
            PHOLD, "--lps 300 --end 10 --seed 4 --checkpoint good --output results.h5"
        )
        self.good = self.contents("good")

    def refused_as(self, contents, cause, ranks=1):
        (self.folder / "bad").write_bytes(contents)
        results = self.contents("results.h5")
        self.refused(PHOLD, "--resume bad --output results.h5", f"--resume: 'bad' {cause}", ranks)
        self.assertEqual(self.contents("results.h5"), results)

    def test_truncated(self):
        for size in (0, 4, 100, len(self.good) // 2, len(self.good) - 1):
            self.refused_as(self.good[:size], "is truncated")

    def test_corrupt(self):
        middle = self.open("good")["bytes"].id.get_chunk_info(1).byte_offset
        self.refused_as(
            self.good[:middle] + bytes(100) + self.good[middle + 100 :], "is corrupt: block 1", ranks=2
        )

    def test_no_flipped_bit_goes_unseen(self):
        chance = random.Random(1)
        refusals = 0
        leaks = FIXTURES.parent / "damaged_file_leaks.txt"
        environment = {**os.environ, "LSAN_OPTIONS": f"suppressions='{leaks}'"}
        for place in [*range(8, 2500, 83), *(chance.randrange(8, len(self.good)) for _ in range(20))]:
            damaged = bytearray(self.good)
            damaged[place] ^= 1 << chance.randrange(8)
            (self.folder / "bad").write_bytes(damaged)
            result = self.attempt(PHOLD, "--resume bad", env=environment)
            if result.returncode == 0:  # the bit was in space that nothing uses
                self.assertIn(self.summary["digest"], result.stdout, place)
            else:
                self.assertEqual(
                    (result.returncode, "'bad' is corrupt" in result.stderr),
                    (2, True),
                    f"{place}: {result.stderr}",
                )
                refusals += 1
        self.assertGreater(refusals, 20)

    def test_foreign(self):
        self.refused_as(b"time,value\n1,2\n", "is not a muwarp checkpoint")
        self.refused_as(self.contents("results.h5"), "is a results file")
        with h5py.File(self.folder / "other.h5", "w") as file:
            file.attrs["format"] = "something else"
        self.refused_as(self.contents("other.h5"), "is not a muwarp checkpoint")
        self.refused(PHOLD, "--resume missing", "No such file")
        self.refused(PHOLD, "--resume .", "is not a muwarp checkpoint")

    def test_newer(self):
        with h5py.File(self.folder / "good", "r+") as file:
            file.attrs["format_version"] = 4
        self.refused_as(self.contents("good"), "has format version 4, from a newer muwarp")

    def test_of_another_model(self):
        self.refused(RECORDING, "--resume good", "is of another model: muwarp-phold wrote it")

    def test_contradicted(self):
        for flag in (
            "--lps 301",
            "--seed 1",
            "--ties random",
            "--remote 0.5",
            "--topology ring",
            "--end 9",
            "--trace --output t.h5",
        ):
            self.refused(PHOLD, f"--resume good {flag}", f"{flag.split()[0]}: ")
        self.assertEqual(
            outcome(self.simulate(PHOLD, "--resume good --lps 3e2 --remote .250 --seed 4")),
            outcome(self.summary),
        )

    def test_a_full_disk_keeps_the_last(self):
        def little_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (len(self.good) // 2,) * 2)

        result = self.attempt(PHOLD, "--resume good --checkpoint good --end 20", preexec_fn=little_room)
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertIn("--checkpoint: cannot write 'good': File too large", result.stderr)
        self.assertEqual(self.contents("good"), self.good)
        self.assertEqual(list(self.folder.glob("*.part")), [])
