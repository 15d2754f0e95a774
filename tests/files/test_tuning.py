from harness import BUILD, PHOLD, Case

WORKLOADS = BUILD / "examples/workloads"
NETWORK = BUILD / "examples/network"
SERIAL = "--lps 2 --lookahead 0 --remote 1 --end 300000"
ENDS = {
    "cells": 2,
    "gates": 3e-7,
    "queues": 20,
    "hot-spot": 0.1,
    "pipeline": 1,
    "bursts": 0.2,
    "payloads": 0.2,
    "skewed": 0.03,
    "network": 3e-6,
}


def has_shrunk(summary):
    return any("workers at the end" in line for line in summary["choices"])


class Tuning(Case):
    def test_the_workloads_give_the_result_of_their_heap(self):
        for model, end in ENDS.items():
            flags = f"--model {model} --end {end}"
            heap = self.simulate(WORKLOADS, f"{flags} --heap")
            for ranks, threads in ((1, 1), (1, 2), (2, 1)):
                summary = self.simulate(WORKLOADS, f"{flags} --threads {threads}", ranks)
                for field in ("result", "committed_events"):
                    self.assertEqual(summary[field], heap[field], f"{model} on {ranks} x {threads}")

    def test_a_serial_model_gives_up_workers(self):
        digest = self.simulate(PHOLD, f"{SERIAL} --threads 1")["digest"]
        for ranks, threads in ((1, 2), (2, 1), (2, 2)):
            summary = self.simulate(PHOLD, f"{SERIAL} --threads {threads}", ranks)
            self.assertEqual(summary["digest"], digest)
            self.assertGreater(summary["migrations"], 0)
            self.assertLess(summary["remote_events"], summary["committed_events"] / 4)

    def test_what_is_given_is_obeyed(self):
        for flag in (
            "--keep-threads",
            "--sync optimistic",
            "--sync conservative",
            "--sync mixed",
            "--window 1",
            "--partition block",
            "--balance off",
        ):
            summary = self.simulate(PHOLD, f"{SERIAL} --end 10000 --threads 2 {flag}")
            self.assertFalse(has_shrunk(summary), flag)
            if flag.startswith(("--partition", "--balance")):
                self.assertEqual(summary["migrations"], 0, flag)
            if flag.startswith(("--sync", "--window")):
                speculated = "no event was speculative" not in summary["choices"]
                self.assertEqual(speculated, "conservative" not in flag, flag)

    def test_the_summary_divides_the_time_and_names_a_remedy(self):
        flags = "--lps 64 --lookahead 0 --state-bytes 1000000 --end 60 --threads 2 --sync optimistic"
        summary = self.simulate(PHOLD, flags)
        shares = summary["time_shares"]
        self.assertEqual(list(shares), ["handlers", "saving_state", "undoing", "kernel", "waiting"])
        self.assertAlmostEqual(sum(shares.values()), 1)
        self.assertGreater(shares["saving_state"], 3 * shares["handlers"])
        self.assertIn("phold::Process", summary["advice"])

        summary = self.simulate(PHOLD, "--lps 10 --work-ns 100000 --end 200 --threads 1")
        self.assertGreater(summary["time_shares"]["handlers"], 0.5)
        self.assertEqual(summary["time_shares"]["saving_state"], 0)

    def test_links_keep_the_groups_of_the_network_whole(self):
        flags = "--end 2e-5 --load 0.1 --threads 2 --sync conservative"
        without = self.simulate(NETWORK, f"{flags} --no-links")
        linked = self.simulate(NETWORK, f"{flags} --partition metis --save-partition parts")
        self.assertEqual(linked["digest"], without["digest"])
        parts = self.contents("parts").split()
        self.assertEqual(set(parts), {b"0", b"1"})
        self.assertEqual(parts, [part for part in parts[::8] for _ in range(8)])
