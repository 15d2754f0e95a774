"""Every master gives the same bytes on any number of threads. ThreadSanitizer runs this too."""
import json
import os

from cosim import FIXED_STEP, MASTERS, Cosim, osp, simulator, strict, wire
from random_system import RandomSystem

FIRST_SEED = int(os.environ.get("MUWARP_FIRST_SEED", "0"))


class Masters(Cosim):
    def assert_all_the_same(self, system, variants):
        first = None
        for flags in variants:
            rows, summary = self.outcome(f"{system} {flags}")
            outcome = (summary["digest"], summary["committed_events"], summary["ended_by"], rows)
            first = first or outcome
            self.assertTrue(outcome == first, f"{system} {flags}")

    def test_all_masters_agree_with_an_independent_one(self):
        for seed in range(FIRST_SEED, FIRST_SEED + 8):
            with self.subTest(seed=seed):
                system = RandomSystem(seed)
                flags = system.write(self)
                system.check(self, f"{flags} --threads 1")
                threads = 2 + seed % 3
                self.assert_all_the_same(
                    flags,
                    [
                        "--master jacobi --threads 1",
                        "--threads 1",
                        "--threads 2",
                        *(f"--master {master} --threads {threads} --keep-threads" for master in MASTERS),
                        f"--sync optimistic --partition round-robin --threads {threads}",
                    ],
                )

    def test_every_master_runs_replications_to_the_end(self):
        system = RandomSystem(FIRST_SEED).write(self)
        rows, alone = self.outcome(system)
        for master in MASTERS:
            self.launch(
                f"{system} --master {master} --replications 2 --output {master}.csv "
                "--summary s.json --checkpoint s"
            )
            study = json.loads(self.contents("s.json"))
            self.assertEqual(
                [(each["digest"], each["ended_by"]) for each in study["replications"]],
                [(alone["digest"], "end")] * 2,
            )
            self.assertEqual(self.contents(f"{master}.seed-2.csv"), rows)

    def test_feedthrough_agrees_with_an_independent_master_on_any_threads(self):
        for seed in range(FIRST_SEED + 100, FIRST_SEED + 106):
            with self.subTest(seed=seed):
                system = RandomSystem(seed, feedthrough=True)
                flags = f"{system.write(self)} --master graph --feedthrough --keep-threads"
                system.check(self, f"{flags} --threads 2")
                self.assert_all_the_same(flags, ["--threads 1", "--threads 2", "--threads 4"])

    def test_feedthrough_leaves_an_fmu_alone_once_it_has_stopped_short_of_the_end(self):
        fixed = self.repack(strict(2), "fixed.fmu", FIXED_STEP)
        members = [simulator("fast", a=0.1), simulator("slow", fixed, 1, allow_get_after_set=True)]
        system = self.write("s.xml", osp(members, [wire("fast.x", "slow.u2")], step=0.001, end=1.9))
        columns = self.columns(
            f"{system} --master graph --feedthrough --threads 2 --keep-threads --record-every 0.5"
        )
        self.assertEqual(columns["slow.z"][2:], [columns["fast.x"][2]] * 3)

    def test_the_step_constraint_does_not_depend_on_threads(self):
        for seed in range(FIRST_SEED + 200, FIRST_SEED + 206):
            with self.subTest(seed=seed):
                flags = f"{RandomSystem(seed).write(self)} --master local --step-constraint --keep-threads"
                self.assert_all_the_same(flags, ["--threads 1", "--threads 2", "--threads 4"])

    def test_the_step_constraint_follows_both_rules(self):
        fixed = self.repack(strict(2), "fixed.fmu", FIXED_STEP)
        members = [
            simulator("source", step=0.5),
            simulator("follower", step=0.3),
            simulator("rigid", fixed, 0.2, fixed_step=True),
            simulator("ring1", step=0.4),
            simulator("ring2", step=0.2),
            simulator("free", step=0.3),
        ]
        wires = [
            wire("source.x", "follower.u1"),
            wire("source.x", "rigid.u1"),
            wire("ring1.x", "ring2.u1"),
            wire("ring2.x", "ring1.u1"),
        ]
        columns = self.columns(f"{self.write('s.xml', osp(members, wires))} --master local --step-constraint")
        for name, points in (
            ("source", [0.5]),
            ("follower", [0.3, 0.5, 0.8]),
            ("rigid", [0.2, 0.4, 0.6, 0.8]),
            ("ring1", [0.2, 0.4, 0.6, 0.8]),
            ("free", [0.3, 0.6, 0.9]),
        ):
            self.assert_close(sorted(set(columns[f"{name}.t"])), [0, *points, 1])
