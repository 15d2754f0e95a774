"""No failure, and no other run, costs a file."""
import os
import resource
import shutil
import signal
from pathlib import Path
from unittest import mock

from harness import PATIENCE, PHOLD, RECORDING, Case, command, outcome, reached


def limited_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


class Watched(Case):
    def start_watched(self, program, flags, ranks=1):
        with open(self.folder / "errors", "w") as errors:
            return self.start(program, flags, ranks, errors)

    def await_words(self, words):
        self.await_(lambda: words in self.contents("errors").decode())


class EarlierResults(Watched):
    def test_outlast_any_number_of_failures(self):
        for name in ("run.h5", "run.csv"):
            for seed in (1, 2):
                self.simulate(RECORDING, f"--seed {seed} --output {name}")
                good = self.contents(name)
                first = self.attempt(RECORDING, f"--fail-at 3 --output {name}", ranks=seed)
                self.assertIn(
                    f"the earlier file is kept as '{self.folder.resolve() / name}.old'", first.stderr
                )
                for time in (9, 1):
                    self.assertEqual(
                        self.attempt(RECORDING, f"--fail-at {time} --output {name}").returncode, 1
                    )
                self.assertIn(good, [path.read_bytes() for path in self.folder.glob(f"{name}.old*")])
                self.assertNotEqual(self.contents(name), good)

    def test_outlast_a_stop(self):
        (self.folder / "run.csv").write_text("good")
        (self.folder / "run.csv.old").write_text("older")
        process = self.start(RECORDING, "--end 1e9 --threads 1 --output run.csv")
        draft = self.folder / "run.csv.part"
        self.await_(lambda: draft.exists() and draft.stat().st_size > 0)
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 3)
        self.assertEqual((self.contents("run.csv.old"), self.contents("run.csv.old.1")), (b"good", b"older"))

    def test_a_full_disk_under_mpi_leaves_no_draft(self):
        """Only the ranks are limited, and they talk by TCP, which needs no file."""
        for flags in ("--output run.h5", "--output run.csv", "--checkpoint c"):
            rank = " ".join(command(RECORDING, f"--locals 300 --end 100 --threads 1 {flags}"))
            with mock.patch.dict(os.environ, OMPI_MCA_btl="self,tcp", MUWARP_EMULATOR=""):
                result = self.attempt("sh", ["-c", f"ulimit -f 200; exec {rank}"], ranks=2)
            self.assertEqual(result.returncode, 1, result.stderr)
            self.assertIn("File too large", result.stderr)
            self.assertEqual(list(self.folder.iterdir()), [])


class Ownership(Watched):
    def test_a_checkpoint_is_its_runs_between_two_writes(self):
        process = self.start(PHOLD, "--end 1e9 --threads 1 --checkpoint c.h5")
        self.await_((self.folder / "c.h5.lock").exists)
        for flag in ("--checkpoint", "--output", "--summary"):
            self.refused(PHOLD, f"--end 1 {flag} c.h5", "another run is writing it")
        process.kill()
        process.wait(PATIENCE)
        self.simulate(PHOLD, "--end 1 --checkpoint c.h5")
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["c.h5", "summary.json"])

    def test_a_run_never_publishes_the_draft_of_another(self):
        for ranks, name in ((1, "out/run.csv"), (2, "out/run.h5")):
            (self.folder / "out").mkdir()
            draft = self.folder / f"{name}.part"
            first = self.start_watched(RECORDING, f"--end 1e9 --threads 1 --output {name}", ranks)
            self.await_(lambda: draft.exists() and draft.stat().st_size > 0)
            shutil.rmtree(self.folder / "out")
            (self.folder / "out").mkdir()
            draft.write_text("another's")
            self.assertEqual(first.wait(PATIENCE), 1)
            self.await_words("its draft or its folder has been removed")
            self.assertEqual(
                {path.name: path.read_text() for path in draft.parent.iterdir()}, {draft.name: "another's"}
            )
            shutil.rmtree(self.folder / "out")


class FailedCheckpoints(Watched):
    def test_a_run_outlives_its_checkpoints_folder(self):
        out = self.folder / "out"
        out.mkdir()
        process = self.start_watched(
            RECORDING, "--end 1e9 --threads 1 --checkpoint out/c --checkpoint-every 50"
        )
        self.await_((out / "c.rows").exists)
        out.rename(self.folder / "gone")
        self.await_words("the folder of 'out/c' has been removed")
        self.await_words("The run goes on")
        out.mkdir()
        self.await_((out / "c").exists)
        process.kill()
        process.wait(PATIENCE)
        end = reached(out / "c") + 5
        resumed = self.simulate(RECORDING, f"--resume out/c --end {end} --output a.csv")
        self.assertEqual(outcome(resumed), outcome(self.simulate(RECORDING, f"--end {end} --output b.csv")))
        self.assertEqual(self.contents("a.csv"), self.contents("b.csv"))

    def test_many_on_a_full_disk_leave_the_last_and_hold_no_file_open(self):
        self.simulate(PHOLD, "--lps 300 --end 1 --checkpoint c")
        good = self.contents("c")

        def limit():
            limited_to(len(good) // 2)()
            resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))

        result = self.attempt(
            PHOLD, "--resume c --checkpoint c --checkpoint-every 1 --end 90", preexec_fn=limit
        )
        self.assertEqual((result.returncode, result.stderr.count("The run goes on")), (1, 1), result.stderr)
        self.assertEqual(self.contents("c"), good)


class HelperThreads(Case):
    def test_take_no_signal(self):
        process = self.start(PHOLD, "--end 1e9 --threads 2 --control socket --paused")
        self.await_((self.folder / "socket").exists)
        wanted = sum(1 << (number - 1) for number in (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1))

        def blocked():
            tasks = [
                task for task in Path(f"/proc/{process.pid}/task").iterdir() if task.name != str(process.pid)
            ]
            return [
                int((task / "status").read_text().split("SigBlk:")[1].split()[0], 16) & wanted
                for task in tasks
            ]

        self.await_(lambda: len(masks := blocked()) >= 2 and set(masks) == {wanted})
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 3)
