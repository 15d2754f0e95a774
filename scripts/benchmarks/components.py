"""Ports, entities and regions."""
from .timing import BUILD, EXAMPLES, Summary, compare, median, run, speedup


def regions() -> None:
    """Vehicles that move, subscribe to the region around them and update, at a constant density."""
    program = str(EXAMPLES / "region-benchmark")
    for name, flags in (("in rows", ""), ("scattered", "--scattered")):
        load = f"--end 3 --threads 1 {flags} --entities"
        few = median([run(f"{load} 10000", program) for _ in range(3)], "wall_seconds")
        many = run(f"{load} 100000", program)["wall_seconds"]
        print(f"{name}: 10,000 in {few:.2f} s, 100,000 in {many:.2f} s ({many / few:.1f}x)", flush=True)


def ports() -> None:
    """The cost of an event through a port, as times that of a raw kernel event."""
    for threads in (1, 2):
        results: dict[str, list[Summary]] = {"raw": [], "port": []}
        for _ in range(7):
            for way, runs in results.items():
                runs.append(run(f"--way {way} --threads {threads}", str(EXAMPLES / "port-benchmark")))
        raw, port = (1e9 / median(runs, "events_per_second") for runs in results.values())
        print(f"--threads {threads}: raw {raw:.1f} ns, port {port:.1f} ns, {port / raw:.2f}x")


def balance_entities(flags: str) -> None:
    layouts = {how: f"--threads 2 --balance {how}" for how in ("off", "metis", "min-max")}
    load = f"{EXAMPLES / 'agents'} --set agents.work=200 --end 40 {flags}"
    results = compare(load, {"one": "--threads 1", **layouts}, 3, str(BUILD / "bin" / "muwarp-run"))
    print(
        f"one worker {median(results['one'], 'seconds'):.2f} s; two: "
        + ", ".join(
            f"{how} {speedup(results[how], results['one']):.2f}x with "
            f"{median(results[how], 'migrations'):.0f} moves"
            for how in layouts
        )
    )


def entities() -> None:
    """10,240 entities with random loads of 1 to 50, on two workers against one."""
    balance_entities("")


def entities_bad() -> None:
    """The same with loads that rise with the id, so that the first placement is bad."""
    balance_entities("--set agents.sorted=true")
