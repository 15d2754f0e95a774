"""The masters, and what they add to an FMU's step."""
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from .timing import BUILD, EXAMPLES, MIB, Summary, compare, median, run, speedup

COSIM = str(BUILD / "bin" / "muwarp-cosim")
MASTERS = ("kernel", "local", "graph", "jacobi")


def ring_of_lags(folder: str, count: int, substeps: int = 1, wire: tuple[str, str] = ("y", "u")) -> str:
    """Writes an OSP system in which each lag feeds the next, and returns its path."""
    starts = [
        (("substeps", "Integer", substeps), ("y0", "Real", i % 7), ("tau", "Real", 50 + i % 11))
        for i in range(count)
    ]
    simulators = "".join(
        f'<Simulator name="lag{i}" source="{EXAMPLES / "lag.fmu"}"><InitialValues>'
        + "".join(
            f'<InitialValue variable="{name}"><{kind} value="{value}"/></InitialValue>'
            for name, kind, value in own
        )
        + "</InitialValues></Simulator>\n"
        for i, own in enumerate(starts)
    )
    connections = "".join(
        f'<VariableConnection><Variable simulator="lag{i}" name="{wire[0]}"/>'
        f'<Variable simulator="lag{(i + 1) % count}" name="{wire[1]}"/></VariableConnection>\n'
        for i in range(count)
    )
    path = Path(folder, f"ring-{count}-{substeps}-{wire[0]}.xml")
    path.write_text(
        f"<OspSystemStructure><BaseStepSize>0.001</BaseStepSize><Simulators>{simulators}</Simulators>"
        f"<Connections>{connections}</Connections></OspSystemStructure>"
    )
    return str(path)


def substeps_for(folder: str, seconds: float) -> int:
    """As many as make one step of a lag take this long."""
    runs = [run(f"{ring_of_lags(folder, 1, 1000)} --end 20 --master jacobi", COSIM) for _ in range(5)]
    return round(1000 * seconds * median(runs, "events_per_second"))


def fmu_overhead() -> None:
    """Nanoseconds per FMU step on one thread, over a bare loop of the same FMI calls."""
    with tempfile.TemporaryDirectory() as folder:
        for name, system, end in (
            ("house", str(EXAMPLES / "house"), "432000"),
            *((f"{count} lags", ring_of_lags(folder, count), str(2000 // count)) for count in (2, 8, 100)),
        ):
            bare = []
            extra: dict[str, list[float]] = {"jacobi": [], "kernel": []}
            for _ in range(9):
                bare.append(float(subprocess.check_output([EXAMPLES / "bare-fmi-loop", system, end])))
                for master, figures in extra.items():
                    summary = run(f"{system} --end {end} --master {master} --threads 1", COSIM)
                    figures.append(1e9 / summary["events_per_second"] - bare[-1])
            overheads = ", ".join(
                f"{master} +{statistics.median(each):.0f}" for master, each in extra.items()
            )
            print(f"{name}: bare loop {statistics.median(bare):.0f}, {overheads}")


def fmu_count() -> None:
    """Whole runs of 2,000 steps with 100 to 1,000 instances, on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        for count in (1, 100, 300, 1000):
            masters = {master: f"--master {master}" for master in ("jacobi", "kernel")}
            results = compare(f"{ring_of_lags(folder, count)} --end 2 --threads 1", masters, 5, COSIM)
            print(
                f"{count} instances: "
                + ", ".join(
                    f"{name} {median(runs, 'seconds'):.3f} s, {median(runs, 'peak_rss_bytes') / MIB:.1f} MiB"
                    for name, runs in results.items()
                )
            )


def masters() -> None:
    """Whole runs of each master on two threads, as times the speed of serial jacobi."""
    variants = {
        "serial": "--master jacobi --threads 1",
        **{each: f"--master {each} --threads 2" for each in MASTERS},
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, load, repeats in (
            ("engine", f"{EXAMPLES / 'engine'}", 5),
            ("8 lags at 2 us", f"{ring_of_lags(folder, 8, substeps_for(folder, 2e-6))} --end 50", 5),
            ("house", f"{EXAMPLES / 'house'} --end 864000", 11),
            ("ship", f"{EXAMPLES / 'ship'} --end 24000", 11),
        ):
            results = compare(load, variants, repeats, COSIM)
            figures = (
                f"{master} {speedup(results[master], results['serial']):.2f}"
                f" ({results[master][0]['master']} on {median(results[master], 'threads'):.0f})"
                for master in MASTERS
            )
            print(
                f"{name}: serial {median(results['serial'], 'seconds'):.2f} s, {', '.join(figures)}",
                flush=True,
            )


def fmu_optimism() -> None:
    """Lags that pass on only a Boolean, across two ranks: optimistic against conservative."""
    with tempfile.TemporaryDirectory() as folder:
        wave = Path(folder, "wave.csv")
        wave.write_text("time,lag0.u\n" + "".join(f"{10 * i},{3 if i % 2 else -3}\n" for i in range(51)))
        load = ring_of_lags(folder, 2, substeps_for(folder, 0.5e-6), ("high", "push"))
        load += f" --input {wave} --set lag0.tau=1 --set lag1.tau=1 --end 500 --threads 1"
        results: dict[str, list[Summary]] = {"conservative": [], "optimistic": []}
        for _ in range(5):
            for sync, runs in results.items():
                runs.append(run(f"{load} --sync {sync}", COSIM, ranks=2))
        if len({summary["digest"] for runs in results.values() for summary in runs}) != 1:
            sys.exit("the digests differ")
        for sync, runs in results.items():
            print(
                f"{sync}: {median(runs, 'wall_seconds'):.3f} s, {median(runs, 'lbts_rounds'):,.0f} rounds, "
                f"{median(runs, 'remote_events'):,.0f} changes, "
                f"{median(runs, 'rolled_back_events'):,.0f} steps undone"
            )
