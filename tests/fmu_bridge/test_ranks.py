"""The kernel master across MPI ranks."""
from cosim import Cosim, osp, simulator, wire
from random_system import RandomSystem


class Ranks(Cosim):
    def test_any_layout_gives_the_bytes_of_the_serial_master(self):
        for seed, ranks, flags in (
            (1, 2, "--threads 1"),
            (2, 3, "--threads 1 --partition round-robin"),
            (3, 2, "--threads 2 --sync optimistic --partition block"),
        ):
            system = RandomSystem(seed).write(self)
            expected, serial = self.outcome(f"{system} --master jacobi --threads 1")
            rows, summary = self.outcome(f"{system} {flags}", ranks)
            self.assertEqual((rows, summary["digest"], summary["ranks"]), (expected, serial["digest"], ranks))
            self.assertEqual(len(summary["fmu_seconds"]), len(serial["fmu_seconds"]))

    def test_metis_parts_the_dear_instances(self):
        members = [simulator(f"m{i}", work=300_000 if i < 2 else 0) for i in range(6)]
        system = self.write("s.xml", osp(members, [wire("m0.x", "m1.u1")], end=2))
        self.outcome(f"{system} --threads 1 --save-partition where", ranks=2)
        self.assertEqual(sorted(self.contents("where").split()[:2]), [b"0", b"1"])

    def test_a_failure_on_another_rank_ends_them_all_and_keeps_the_rows(self):
        system = self.write("s.xml", osp([simulator("good"), simulator("bad", fail_at=0.3, fail_how=5)]))
        result = self.launch(f"{system} --threads 1 --partition block --output out.csv", ranks=2, status=1)
        self.assertIn("'bad' failed in the step at time 0.3", result.stderr)
        self.assertEqual(self.texts()["bad.steps"], ["0", "1", "2", "3"])

    def test_only_the_kernel_runs_across_ranks(self):
        system = self.write("s.xml", osp([simulator("a")]))
        self.assertIn("only kernel", self.launch(f"{system} --master local", ranks=2, status=2).stderr)
