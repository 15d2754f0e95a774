"""What surrounds the events is shared among the ranks."""
import os
import signal
import subprocess
import unittest
from unittest import mock

from harness import BUILD, CLUSTER, PATIENCE, PHOLD, RECORDING, Case, outcome, ranks_of

IS_PLAIN = (
    not os.environ.get("MUWARP_EMULATOR")
    and "MUWARP_SANITIZE:STRING=\n" in (BUILD / "CMakeCache.txt").read_text()
)
takes_long = unittest.skipIf(os.environ.get("MUWARP_EMULATOR"), "it takes too long in an emulator")
ONE_THREAD = "--threads 1 --keep-threads"


class Checkpoints(Case):
    def test_each_rank_writes_and_reads_its_part(self):
        whole = self.simulate(CLUSTER, "--nodes 4e4 --end 0.2")
        flags = f"{ONE_THREAD} --partition block"
        written = self.simulate(CLUSTER, f"--nodes 4e4 --end 0.1 --checkpoint c {flags}", ranks=4)
        self.assertLess(written["most_written_bytes"], 0.3 * len(self.contents("c")))
        self.assertGreater(written["written_bytes"], 0.99 * len(self.contents("c")))
        resumed = self.simulate(CLUSTER, f"--resume c --end 0.2 {flags}", ranks=4)
        self.assertLess(resumed["most_read_bytes"], 0.3 * len(self.contents("c")))
        self.assertEqual(outcome(resumed), outcome(whole))
        self.assertEqual(
            outcome(self.simulate(CLUSTER, f"--resume c --end 0.2 {flags}", ranks=3)), outcome(whole)
        )

    @unittest.skipUnless(IS_PLAIN and os.geteuid() == 0, "it mounts a folder")
    def test_need_no_shared_folder(self):
        if subprocess.run(["unshare", "--mount", "true"]).returncode != 0:
            self.skipTest("it needs a mount namespace")
        (self.folder / "out").mkdir()

        def run(flags):
            hide = '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 0 ] || mount -t tmpfs none out'
            rank = f"{hide}; exec {RECORDING} {flags} {ONE_THREAD} --checkpoint out/c --checkpoint-every 7"
            result = self.attempt("unshare", ["--mount", "sh", "-c", rank], ranks=3)
            self.assertEqual(result.returncode, 0, result.stderr)
            return result.stdout

        run("--end 20")
        self.assertIn(self.simulate(RECORDING, "--end 40")["digest"], run("--resume out/c --end 40"))

    @takes_long
    def test_cost_in_proportion_to_the_run(self):
        flags = "--nodes 500 --records each-event --checkpoint c --checkpoint-every 2 --threads 1"
        short, long = (self.simulate(CLUSTER, f"{flags} --end {end}")["written_bytes"] for end in (40, 160))
        self.assertLess(long, 4.5 * short)


@unittest.skipUnless(IS_PLAIN, "a sanitizer or an emulator has memory of its own")
class Memory(Case):
    def assert_even(self, flags):
        summary = self.simulate(CLUSTER, f"{flags} {ONE_THREAD}", ranks=4)
        self.assertLess(summary["peak_rss_bytes"], 1.5 * summary["median_rss_bytes"])
        return summary

    def test_of_output(self):
        self.assert_even("--nodes 1e6 --end 0.01 --records at-finish --output run.h5 --partition block")
        self.assertEqual(
            self.open("run.h5")["series"]["process"][::1000].tolist(), list(range(0, 10**6, 1000))
        )

    def test_of_metis(self):
        self.assert_even("--nodes 2e5 --end 7 --partition metis")


@takes_long
class Planning(Case):
    def remote_events(self, program, flags):
        """On four ranks, which coarsen the graph, and on four threads, which give METIS all of it."""
        ranks = self.simulate(
            program, f"{flags} {ONE_THREAD} --sync conservative --save-partition p", ranks=4
        )
        owners = self.contents("p").split()
        self.assertLess(max(map(owners.count, set(owners))), 1.2 * len(owners) / 4)
        threads = self.simulate(program, f"{flags} --threads 4 --sync conservative")
        self.assertEqual(outcome(ranks), outcome(threads))
        return ranks["remote_events"], threads["remote_events"]

    def test_a_coarse_graph_cuts_a_grid_nearly_as_well(self):
        coarse, whole = self.remote_events(
            CLUSTER, "--nodes 9e4 --topology grid --declare --partition metis --end 6"
        )
        self.assertLess(coarse, 1.2 * whole)


@takes_long
class Tables(Case):
    def test_past_a_million_processes_are_by_group_unless_asked(self):
        flags = f"--nodes 1000001 --end 0.001 --output run.h5 {ONE_THREAD} --partition block"
        for more, rows, most in (("", 0, 2), ("--process-table", 1000001, 20)):
            summary = self.simulate(CLUSTER, f"{flags} {more}", ranks=2)
            self.assertLessEqual(summary["exchanges"], most)
            file = self.open("run.h5")
            self.assertEqual(len(file["processes"]), rows)
            self.assertEqual(
                file["groups"]["processes", "committed_events"].tolist(),
                [(1000001, summary["committed_events"])],
            )


class Launching(Case):
    def test_every_stop_by_a_signal_gives_status_3(self):
        for victim in range(3):
            process = self.start(PHOLD, f"--end 1e9 {ONE_THREAD} --checkpoint c", ranks=3)
            self.await_((self.folder / "c.lock").exists)
            os.kill(ranks_of(process)[victim], signal.SIGTERM)
            self.assertEqual(process.wait(PATIENCE), 3)

    def test_the_launcher_of_another_mpi_is_refused(self):
        """Each of the two leaves a variable that the other's library does not read."""
        is_open_mpi = (
            b"Open"
            in subprocess.run([*os.environ["MUWARP_MPIRUN"].split(), "--version"], capture_output=True).stdout
        )
        foreign = {"PMI_RANK": "0", "PMI_SIZE": "4"} if is_open_mpi else {"OMPI_COMM_WORLD_SIZE": "4"}
        with mock.patch.dict(
            os.environ, foreign, OMPI_MCA_ess_singleton_isolated="1", LSAN_OPTIONS="detect_leaks=0"
        ):
            self.refused(PHOLD, "--end 1 --output run.h5", "The launcher is another MPI's")
        self.assertEqual(list(self.folder.iterdir()), [])

    @unittest.skipUnless(IS_PLAIN, "it preloads a library")
    def test_threads_are_refused_if_mpi_grants_none(self):
        preload = f"LD_PRELOAD={BUILD / 'tests/libsingle_threaded_mpi.so'} {PHOLD} --end 1"
        self.refused("env", f"{preload} --threads 2", "does not grant MPI_THREAD_FUNNELED", ranks=2)
        self.assertEqual(self.simulate("env", preload, ranks=2)["threads"], 1)
