import json
import os
import random
import resource
import signal
import subprocess
import time
from unittest import mock

import h5py

from harness import FIXTURES, PATIENCE, PHOLD, RECORDING, Case

LAYOUTS = (
    (1, "--threads 2"),
    (2, "--threads 1 --send-policy conservative"),
    (1, "--sync sequential"),
    (3, "--threads 2 --sync conservative --partition round-robin"),
    (1, "--threads 3 --partition metis --window 5"),
)


def outcome(summary):
    return summary["digest"], summary["committed_events"]


def reached(path):
    with h5py.File(path) as file:
        return json.loads(file["bytes"][: file["blocks"][0]["size"]].tobytes())["cut"]["tick"] / 1e9


def ranks_of(launcher):
    return [
        int(pid)
        for pid in subprocess.run(["pgrep", "-P", str(launcher.pid)], capture_output=True).stdout.split()
    ]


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

    def test_kills_at_random_moments_lose_nothing(self):
        """The run writes checkpoints most of the time, so many kills fall within one."""
        chance = random.Random(1)
        checkpoint = self.folder / "c"
        flags = "--locals 400 --end 1e6 --checkpoint c --checkpoint-every 2 --output chain.csv"
        for kill in range(12):
            before = reached(checkpoint) if kill else 0
            ranks, layout = LAYOUTS[kill % len(LAYOUTS)]
            process = self.start(RECORDING, f"{flags} {layout} {'--resume c' if kill else ''}", ranks)
            self.await_(lambda: checkpoint.exists() and reached(checkpoint) > before)
            time.sleep(chance.uniform(0, 0.05))
            os.kill(chance.choice(ranks_of(process)) if ranks > 1 else process.pid, signal.SIGKILL)
            self.assertNotEqual(process.wait(PATIENCE), 0)
        end = reached(checkpoint) + 5
        chain = self.simulate(RECORDING, f"--resume c --checkpoint c --end {end} --output chain.csv")
        self.assertEqual(
            outcome(chain), outcome(self.simulate(RECORDING, f"--locals 400 --end {end} --output whole.csv"))
        )
        self.assertEqual(self.contents("chain.csv"), self.contents("whole.csv"))
        self.assertEqual(list(self.folder.glob("*.part")), [])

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
            file.attrs["format_version"] = 2
        self.refused_as(self.contents("good"), "has format version 2, from a newer muwarp")

    def test_of_another_model(self):
        self.refused(RECORDING, "--resume good", "is of another model: muwarp-phold wrote it")

    def test_contradicted(self):
        for flag in (
            "--lps 301",
            "--seed 1",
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
