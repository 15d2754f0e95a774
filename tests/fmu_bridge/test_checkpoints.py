"""Checkpoints of FMUs."""
import shutil

from cosim import FMUS, Cosim, osp, simulator, strict, wire
from harness import FIXTURES
from random_system import RandomSystem


class Checkpoints(Cosim):
    def test_a_resumed_run_equals_a_whole_one_in_another_layout(self):
        for seed, ranks, layout in (
            (1, 1, "--threads 1"),
            (2, 1, "--threads 3 --sync optimistic"),
            (3, 2, "--threads 1"),
        ):
            flags = RandomSystem(seed, versions=(2, 3)).write(self)
            expected, whole = self.outcome(flags)
            self.launch(
                f"{flags} --end 0.6 --checkpoint c --checkpoint-every 0.25 --threads 2 --keep-threads"
            )
            end = self.texts()["time"][-1]
            rows, summary = self.outcome(f"--resume c --end {end} {layout}", ranks)
            self.assertEqual(
                (rows, summary["digest"], summary["committed_events"]),
                (expected, whole["digest"], whole["committed_events"]),
            )

    def test_events_clocks_and_inputs_carry_over(self):
        self.write("u.csv", "time,u,trigger\n0,0,\n0.2,,1\n0.7,,1\n1,1,\n")
        flags = f"{FMUS / 'events3.fmu'} --input u.csv --set level=0.29 --start -0.1"
        expected = self.outcome(flags)[0]
        self.launch(f"{flags} --end 0.2 --checkpoint c")
        self.launch("--resume c --end 0.5 --checkpoint c")
        self.assertEqual(self.outcome("--resume c --end 1")[0], expected)

    def test_an_fmu_that_cannot_serialise_is_named_at_the_start(self):
        system = self.write("s.xml", osp([simulator("fine"), simulator("old", 1)]))
        self.rejects(f"{system} --checkpoint c", "'old'", "cannot serialise")
        self.rejects(f"{system} --balance metis", "'old'")
        self.assertFalse((self.folder / "c").exists())

    def test_a_resume_that_would_give_another_result_is_refused(self):
        system = self.write("s.xml", osp([simulator("a", x0=2.0)], [wire("a.x", "a.u1")]))
        self.launch(f"{system} --end 0.25 --checkpoint c")
        self.launch("--resume c")
        self.rejects("--resume c --end 1", "'a'", "whole steps")
        self.rejects("--resume c --set a.a=2", "contradicts")
        self.write("s.xml", osp([simulator("a", x0=3.0)], [wire("a.x", "a.u1")]))
        self.rejects("--resume c", "another system")

    def test_a_lone_fmu_cannot_resume_with_another_step(self):
        self.launch(f"{self.write('s.xml', osp([simulator('a')]))} --checkpoint c")
        self.write("s.xml", osp([simulator("a")], step=0.05))
        self.rejects("--resume c", "the step of 'a' has changed")

    def test_a_stored_checkpoint_resumes_with_its_fmu_elsewhere(self):
        shutil.copy(strict(3), self.folder / "m.fmu")
        expected = self.outcome("m.fmu --set u1=2 --set s_in=kept")[0]
        self.assertEqual(
            self.outcome(f"m.fmu --resume {FIXTURES / 'checkpoint-1-cosim.h5'} --end 1")[0], expected
        )
