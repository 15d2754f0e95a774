"""Rollback, memory, files, placement and cloning."""
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .timing import EXAMPLES, MIB, PHOLD, compare, median, run, speedup

AGENTS = str(EXAMPLES / "agent-benchmark")
DENSE = "--lps 8192 --events-per-lp 16 --end 200 --threads 2"


def costs(load: str, variants: Mapping[str, str], repeats: int) -> str:
    results = compare(load, {"plain": "", **variants}, repeats)
    return ", ".join(
        f"{name} {100 / speedup(results[name], results['plain']) - 100:+.1f}%" for name in variants
    )


def rollback() -> None:
    """The four ways to roll back, as times the speed of copy."""
    ways = {way: f"--rollback {way}" for way in ("copy", "periodic", "incremental", "reverse")}
    for state_bytes, end in ((64, 4000), (4096, 2000), (65536, 300)):
        results = compare(
            f"--lps 1024 --lookahead 0 --threads 2 --state-bytes {state_bytes} --end {end}", ways
        )
        rate = median(results["copy"], "events_per_second") / 1e6
        print(
            f"{state_bytes} B: copy {rate:.2f} million events/s, "
            + ", ".join(f"{way} {speedup(results[way], results['copy']):.1f}x" for way in list(ways)[1:])
        )


def memory() -> None:
    """Peak memory when one worker is a hundred times slower than the other."""
    load = (
        "--lps 1000 --events-per-lp 2 --end 40 --remote 0.01 --state-bytes 65536 "
        "--work-ns 1000 --skew 250 --window 1000 --threads 2"
    )
    limits = {"no limit": "", **{size: f"--memory-limit {size}" for size in ("256M", "128M", "96M")}}
    for name, runs in compare(load, limits).items():
        print(
            f"{name}: at most {max(summary['peak_rss_bytes'] for summary in runs) / MIB:.0f} MiB, "
            f"{median(runs, 'wall_seconds'):.1f} s"
        )


def overhead() -> None:
    """What statistics, sampling and idle balancers add to the time of an even load."""
    variants = {"statistics": "--output run.h5", "metis": "--balance metis", "min-max": "--balance min-max"}
    print("dense:", costs(DENSE, variants, 11))
    print(
        "2 us events:",
        costs("--lps 1000 --events-per-lp 2 --lookahead 0.5 --work-ns 2000 --end 1000", variants, 9),
    )


def checkpoint() -> None:
    """Whole runs that only write a checkpoint, and only resume from it."""
    for processes in (250_000, 1_000_000, 4_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "checkpoint.h5")
            writes = [run(f"--lps {processes} --end 0.2 --checkpoint {path}") for _ in range(3)]
            resumes = [run(f"--resume {path}") for _ in range(3)]
            print(
                f"{processes:,} processes: {path.stat().st_size / MIB:.0f} MiB, "
                f"write {median(writes, 'seconds'):.2f} s, resume {median(resumes, 'seconds'):.2f} s"
            )


def partition() -> None:
    """Events between two workers, of about two million, on the clustered topology."""
    for processes, events in ((1024, 1), (4096, 4), (8192, 1), (8192, 16), (16384, 1)):
        end = round(2.2e6 / (processes * events), 1)
        load = f"--lps {processes} --events-per-lp {events} --end {end} --topology clustered --remote 1"
        results = compare(f"{load} --threads 2", {"block": "", "metis": "--partition metis"})
        block, metis = (median(results[how], "remote_events") for how in ("block", "metis"))
        print(f"{processes} x {events}: block {block:,.0f}, metis {metis:,.0f} ({metis / block:.1%})")


def balance() -> None:
    """The balancers against --balance off, on a skewed load and on a hot spot that drifts."""
    ways = {how: f"--balance {how}" for how in ("off", "metis", "min-max")}
    for name, program, load in (
        ("skew", PHOLD, "--lps 1000 --events-per-lp 2 --lookahead 0.5 --work-ns 2000 --skew 10 --end 400"),
        ("hot spot", AGENTS, "--work 100 --hot-spot 10 --drift 0.005 --end 100"),
    ):
        results = compare(f"{load} --threads 2", ways, 5, program)
        print(
            f"{name}: "
            + ", ".join(
                f"{how} {speedup(results[how], results['off']):.2f}x with "
                f"{median(results[how], 'migrations'):.0f} moves"
                for how in list(ways)[1:]
            )
        )


def agents() -> None:
    """The agent benchmark's nine mixes on two workers, as times the speed of one."""
    layouts = {"one": "--threads 1", "block": "--threads 2", "metis": "--threads 2 --partition metis"}
    for computation in (1, 2, 3):
        for interaction in (1, 2, 3):
            results = compare(
                f"--computation {computation} --interaction {interaction} --end 10", layouts, 3, AGENTS
            )
            print(
                f"computation {computation}, interaction {interaction}: "
                + ", ".join(
                    f"{how} {speedup(results[how], results['one']):.2f}x" for how in ("block", "metis")
                )
            )


def cloning() -> None:
    """Sixteen clones against their plain runs; full against incremental; and the epidemic's memory."""
    load = (
        "--lps 20000 --events-per-lp 2 --remote 0.5 --lookahead 0.1 --end 100 --topology ring --work-ns 200"
    )
    load += " --clones 16 --clone-at 10"
    cloned, plain = [], []
    for clone in range(16):
        plain.append(run(f"{load} --only-clone {clone}"))
        cloned += [run(load)] if clone % 4 == 0 else []
    if any(summary["clone_digests"] != [each["digest"] for each in plain] for summary in cloned):
        sys.exit("the digests differ")
    gain = sum(each["seconds"] for each in plain) / median(cloned, "seconds")
    growth = median(cloned, "peak_rss_bytes") / median(plain, "peak_rss_bytes")
    print(
        f"16 clones: {median(cloned, 'seconds'):.2f} s, {gain:.1f} times the speed of the plain runs, "
        f"{growth:.2f} times the memory of one"
    )
    modes = {mode: f"--clone-mode {mode}" for mode in ("incremental", "full")}
    results = compare("--lps 64 --events-per-lp 64 --remote 1 --end 50 --clones 16 --clone-at 1", modes)
    ratio = speedup(results["full"], results["incremental"])
    print(f"all diverge: incremental takes {ratio:.2f} times as long as full")
    for name, flags in (("plain", ""), ("four clones", "--alarm 0.001")):
        summary = run(f"--people 1000000 {flags}", str(EXAMPLES / "seir"))
        print(
            f"a million people, {name}: {summary['seconds']:.1f} s, {summary['peak_rss_bytes'] / MIB:.0f} MiB"
        )
