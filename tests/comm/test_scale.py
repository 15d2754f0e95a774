"""Many ranks on the simulated transport, and a few that have only TCP between them."""
import math
import unittest
from pathlib import Path

from harness import BUILD, PHOLD, Case

SCALE = BUILD / "examples/scale-benchmark"
IN_NAMESPACES = Path(__file__).resolve().parents[2] / "scripts/in-namespaces"


class Simulated(Case):
    def test_a_round_costs_a_rank_the_logarithm_of_their_number(self):
        few = self.simulate(SCALE, "--ranks 4 --processes 2 --end 2")
        for ranks in (100, 1024):
            many = self.simulate(SCALE, f"--ranks {ranks} --processes 2 --end 2")
            stages = math.ceil(math.log2(ranks))
            # Two passes of the reduction, and a batch for each neighbour.
            self.assertLessEqual(many["steps_per_round"], 2 * (stages + 1) + 1)
            self.assertLessEqual(many["messages_per_round"], 2 * stages + 2)
            self.assertLessEqual(many["peers"], stages + 2)
            self.assertGreater(many["steps_per_round"], few["steps_per_round"])
            self.assertLessEqual(many["bytes_per_rank"], 1.25 * few["bytes_per_rank"])

    def test_a_thousand_ranks_that_all_talk_commit_what_one_does(self):
        flags = "--topology uniform --end 1"
        self.assertEqual(
            self.simulate(SCALE, f"{flags} --ranks 1024 --processes 2")["digest"],
            self.simulate(SCALE, f"{flags} --ranks 1 --processes 2048")["digest"],
        )


class Namespaces(Case):
    def test_ranks_on_hosts_of_their_own_give_the_same_digest(self):
        hosts = self.attempt(IN_NAMESPACES, "3 readlink /proc/self/ns/net")
        if hosts.returncode == 77:
            raise unittest.SkipTest(hosts.stderr)
        self.assertEqual(len(set(hosts.stdout.split())), 3, hosts.stderr)

        load = (
            "--lps 200 --events-per-lp 4 --remote 0.5 --lookahead 0 --end 10 --sync mixed --partition block"
        )
        expected = self.simulate(PHOLD, f"{load} --sync sequential")["digest"]
        for policy in ("optimistic", "limited:2", "conservative"):
            summary = self.simulate(IN_NAMESPACES, f"2 {PHOLD} {load} --send-policy {policy}")
            self.assertEqual((summary["ranks"], summary["digest"]), (2, expected), policy)
            self.assertGreater(summary["remote_events"], 1000)
        self.assertEqual(summary["anti_messages_between_ranks"], 0)
