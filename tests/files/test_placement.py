import subprocess

from harness import AGENTS, PHOLD, Case

CLUSTERED = "--lps 2000 --topology clustered --remote 1 --end 200"


class Placement(Case):
    def test_metis_cuts_traffic_across_ranks_and_threads(self):
        block = self.simulate(PHOLD, f"{CLUSTERED} --threads 2 --partition block", ranks=2)
        metis = self.simulate(PHOLD, f"{CLUSTERED} --threads 2 --partition metis", ranks=2)
        self.assertEqual(metis["digest"], block["digest"])
        self.assertLess(metis["remote_events"], block["remote_events"] / 4)

    def test_a_saved_graph_goes_through_gpmetis_and_back(self):
        block = self.simulate(PHOLD, f"{CLUSTERED} --threads 2 --work-ns 3000 --save-graph graph")
        self.assertIn(
            "is correct",
            subprocess.run(["graphchk", "graph"], cwd=self.folder, capture_output=True, text=True).stdout,
        )
        subprocess.run(["gpmetis", "graph", "2"], cwd=self.folder, capture_output=True, check=True)
        placed = self.simulate(
            PHOLD, f"{CLUSTERED} --threads 1 --partition graph.part.2 --save-partition again", ranks=2
        )
        self.assertEqual(placed["digest"], block["digest"])
        self.assertLess(placed["remote_events"], block["remote_events"] / 4)
        self.assertEqual(self.contents("again"), self.contents("graph.part.2"))

    def test_a_bad_partition_file_is_refused_by_line(self):
        (self.folder / "parts").write_bytes(b"\xef\xbb\xbf0\r\n1\r\n2\r\n\r\n")
        self.simulate(PHOLD, "--lps 3 --end 5 --threads 3 --partition parts")
        self.refused(
            PHOLD, "--lps 3 --threads 1 --partition parts", "'parts', line 3: part 2 is out of range", ranks=2
        )
        self.refused(PHOLD, "--lps 4 --threads 3 --partition parts", "'parts', line 4: the file ends")
        self.refused(PHOLD, "--partition .", "Is a directory")

    def test_each_balancer_spreads_a_skewed_load(self):
        load = "--lps 200 --events-per-lp 2 --lookahead 0.5 --work-ns 5000 --skew 30 --end 150"
        digest = self.simulate(PHOLD, f"{load} --work-ns 0")["digest"]
        for how, ranks, threads in (("metis", 1, 2), ("min-max", 1, 2), ("metis", 2, 1), ("min-max", 2, 1)):
            summary = self.simulate(
                PHOLD, f"{load} --threads {threads} --balance {how} --save-partition parts", ranks
            )
            self.assertEqual(summary["digest"], digest)
            dear = self.contents("parts").split()[:40]
            self.assertTrue(8 <= dear.count(b"1") <= 32, f"{how}: {dear}")

    def test_the_agent_benchmark_has_one_digest(self):
        load = "--agents 200 --work 20 --hot-spot 20 --drift 0.02 --end 40"
        digest = self.simulate(AGENTS, f"{load} --sync sequential")["digest"]
        for ranks, layout in (
            (1, "--threads 2 --balance min-max"),
            (2, "--threads 2 --partition metis --balance metis"),
            (1, "--threads 3 --sync optimistic"),
        ):
            self.assertEqual(self.simulate(AGENTS, f"{load} {layout}", ranks)["digest"], digest)
