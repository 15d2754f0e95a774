"""Instances in child processes, and calls that never return."""
import os
import signal
import subprocess
from pathlib import Path

from cosim import LEAKY, COSIM, EXAMPLES, FMUS, MASTERS, osp, simulator, strict, wire
from harness import PATIENCE
from ramps import BINARY, Ramps

SPINS, SLEEPS, IS_KILLED, STARTS_A_PROGRAM = 1.0, 2.0, 3.0, 4.0


def is_alive(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Isolation(Ramps):
    def chain(self, first=1, **starts):
        members = [simulator("a", first), simulator("b", 2, **starts), simulator("c", 3, 0.2)]
        return self.write("s.xml", osp(members, [wire("a.x", "b.u1"), wire("b.x", "c.u1")]))

    def test_the_bytes_are_the_same(self):
        for system in (self.chain(), FMUS / "events3.fmu"):
            rows, summary = self.outcome(f"{system} --record *")
            for flags in (
                *(f"--master {master} --isolate *" for master in MASTERS),
                "--isolate * --sync optimistic --threads 2 --keep-threads",
            ):
                isolated = self.outcome(f"{system} --record * {flags}")
                self.assertEqual((isolated[0], isolated[1]["digest"]), (rows, summary["digest"]), flags)
        self.assertEqual(
            self.outcome(f"{self.chain()} --isolate b", ranks=2)[0], self.outcome(self.chain())[0]
        )

    def test_a_text_may_be_longer_than_the_shared_memory(self):
        text = "0123456789" * 30000
        fmu = self.repack(strict(2), "long.fmu")
        system = self.write("s.xml", osp([simulator("a", fmu, s_in=text)], end=0.1))
        self.launch(f"{system} --isolate a --record a.s_in --output out.csv")
        self.assertEqual(self.contents("out.csv").count(text.encode()), 2)

    def test_checkpoints_and_clones_are_the_same(self):
        house = f"{EXAMPLES / 'house'} --end 600"
        self.launch(f"{EXAMPLES / 'house'} --end 300 --isolate room* --checkpoint half.h5")
        resumed = self.outcome(f"{house} --resume half.h5 --isolate controller")[1]
        self.assertEqual(resumed["digest"], self.outcome(house)[1]["digest"])
        cloned = f"{house} --clone-at 300 --clone controller.setpoint=18"
        self.assertEqual(self.outcome(f"{cloned} --isolate *")[0], self.outcome(cloned)[0])

    def test_an_fmu_that_finishes_or_is_given_derivatives_ends_alike(self):
        for starts, flags in (({"fail_at": 0.4, "fail_how": 4}, ""), ({}, "--extrapolate 2 --step 0.1")):
            run = f"{self.chain(**starts)} {flags}"
            self.assertEqual(self.outcome(f"{run} --isolate *")[0], self.outcome(run)[0])

    def test_failures_read_the_same(self):
        for how in (1, 2, 3, 5, 6, 7, 8, 10):
            flags = f"{self.chain(fail_at=0.4, fail_how=how)} --threads 1 --output out.csv"
            inside = self.launch(flags, status=1, **LEAKY).stderr, self.contents("out.csv")
            apart = self.launch(f"{flags} --isolate b", status=1, **LEAKY).stderr, self.contents("out.csv")
            self.assertEqual(apart, inside)

    def test_only_several_instances_of_an_fmu_that_allows_one_get_processes_of_their_own(self):
        binary = {BINARY: self.compile()}
        once = self.pack("once.fmu", binary, 'canBeInstantiatedOnlyOncePerProcess="true"')
        plain = self.pack("plain.fmu", binary)
        for other, flags, processes in ((once, "", 2), (plain, "", 1), (plain, "--isolate b", 2)):
            row = self.last_row(f"{self.pair(once, other)} {flags}")
            self.assertEqual(len({row["a.process"], row["b.process"]}), processes)
            self.assertFalse(is_alive(int(row["b.process"])))


class Trouble(Ramps):
    def setUp(self):
        super().setUp()
        self.fmu = self.pack("ramp.fmu", {BINARY: self.compile()})

    def get_stuck(self, trouble, flags):
        (self.folder / "stuck").unlink(missing_ok=True)
        system = self.pair(self.fmu, self.fmu, trouble=trouble)
        run = subprocess.Popen(
            [COSIM, system, "--output", "out.csv", *flags.split()],
            cwd=self.folder,
            env={**os.environ, **LEAKY, "TMPDIR": str(self.folder)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(lambda: (run.kill(), run.communicate()))
        self.await_((self.folder / "stuck").exists)
        return run

    def assert_rows_kept(self):
        self.assertEqual(self.texts()["b.x"], ["0", "10", "20"])

    def test_a_timeout_ends_the_run_with_its_rows(self):
        for trouble, flags in (
            (SPINS, "--master kernel --threads 2 --keep-threads"),
            (SLEEPS, "--master jacobi"),
            (SPINS, "--master graph --isolate b"),
        ):
            system = self.pair(self.fmu, self.fmu, trouble=trouble)
            message = self.launch(
                f"{system} {flags} --step-timeout 0.7 --output out.csv", status=1, **LEAKY
            ).stderr
            self.assertRegex(
                message, "'b' failed in the step at time 2: fmi2DoStep .* --step-timeout of 0.7 s"
            )
            self.assert_rows_kept()

    def test_a_hanging_call_is_named_and_a_second_signal_keeps_the_rows(self):
        run = self.get_stuck(SPINS, "")
        run.send_signal(signal.SIGINT)
        self.assertIn("'b' has not returned from fmi2DoStep at time 2", run.stderr.readline())
        run.send_signal(signal.SIGTERM)
        self.assertEqual(run.wait(PATIENCE), 1)
        self.assertIn("second signal", run.stderr.read())
        self.assert_rows_kept()

    def test_a_child_that_is_killed_fails_the_run_with_its_rows(self):
        run = self.get_stuck(IS_KILLED, "--isolate b")
        self.assertRegex(run.stderr.read(), "'b' failed in the step at time 2: .*killed by signal 9")
        self.assertEqual(run.wait(PATIENCE), 1)
        self.assert_rows_kept()

    def test_nothing_outlives_a_run_that_is_killed(self):
        run = self.get_stuck(STARTS_A_PROGRAM, "--isolate b")
        processes = [int(word) for word in self.contents("stuck").split()]
        self.assertEqual([is_alive(process) for process in processes], [True, True])
        run.kill()
        self.await_(lambda: not any(is_alive(process) for process in processes))
