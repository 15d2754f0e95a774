"""Sweeps parameters with repeats, and writes tables and plots. Run nothing else meanwhile."""
import argparse
import os
import platform
import re
import signal
import sys
import tempfile
from pathlib import Path

from .errors import BadInput, RunFailed, suggestion
from .runs import Run, Runner
from .sweep import Sweep, read_sweep
from .tables import as_csv, as_markdown, samples_of

# Outside a checkout there are no bundled sweeps, and the build folder is looked for in the current one.
ROOT = Path(__file__).resolve().parents[3]
BUNDLED = {path.stem: path for path in sorted(ROOT.glob("scripts/sweeps/*.toml"))}
BUILD = Path(os.environ.get("MUWARP_BUILD", ROOT / "build" if BUNDLED else "build")).resolve()
CORES = len(os.sched_getaffinity(0))


def machine() -> str:
    name = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return f"{CORES} cores of {name[1] if name else platform.machine()}"


def write(path: Path, contents: bytes) -> None:
    """Whole or not at all."""
    draft = path.with_name(path.name + ".part")
    draft.write_bytes(contents)
    draft.replace(path)


def load(name: str) -> Sweep:
    if name not in BUNDLED and not name.endswith(".toml") and not os.path.exists(name):
        raise BadInput(f"there is no such experiment or file{suggestion(name, BUNDLED)}")
    sweep = read_sweep(BUNDLED.get(name, Path(name)), CORES)
    Runner(sweep, BUILD, Path(), CORES).check()
    return sweep


def carry_out(sweep: Sweep, folder: Path) -> None:
    from .plots import as_png  # so that --help and --list need no matplotlib

    name = sweep.path.stem
    partial = folder / f"{name}.partial.csv"
    total = sweep.repeats * len(sweep.rows()) * len(sweep.columns())
    runs: list[Run] = []
    try:
        with tempfile.TemporaryDirectory() as scratch:
            for run in Runner(sweep, BUILD, Path(scratch), CORES):
                runs.append(run)
                if sys.stderr.isatty():
                    print(f"{name}: {len(runs)} of {total} runs", end="\r", file=sys.stderr)
    except BaseException:
        if runs:
            write(partial, as_csv(sweep, runs).encode(errors="replace"))
            print(f"experiments: the runs so far are in {partial}", file=sys.stderr)
        raise
    write(folder / f"{name}.csv", as_csv(sweep, runs).encode(errors="replace"))
    samples = samples_of(runs)
    tables = as_markdown(sweep, samples, machine())
    write(folder / f"{name}.md", tables.encode(errors="replace"))
    write(folder / f"{name}.png", as_png(sweep, samples))
    partial.unlink(missing_ok=True)
    print(tables, flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="experiments",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="examples:\n  experiments speed send-policies\n"
        "  experiments mine.toml --repeats 9 --output here\n\n"
        "docs/experiments.md says how to write a sweep.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME|FILE.toml", help="default: all bundled experiments")
    parser.add_argument("--list", action="store_true", help="name the experiments, and run none")
    parser.add_argument("--repeats", type=int, metavar="N", help="in place of each sweep's own")
    parser.add_argument(
        "--output",
        type=Path,
        default=BUILD / "experiments",
        metavar="FOLDER",
        help="default: build/experiments",
    )
    arguments = parser.parse_args()
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not arguments.names and not BUNDLED:
        parser.error("name a sweep's file; the bundled ones are only in a checkout")
    return arguments


def complain(subject: object, error: Exception) -> None:
    print(f"experiments: {subject}: {error}", file=sys.stderr)


def sweep_all(arguments: argparse.Namespace) -> int:
    sweeps: dict[str, Sweep] = {}
    for name in arguments.names or BUNDLED:
        try:
            sweep = load(name)
            if sweeps.setdefault(sweep.path.stem, sweep) is not sweep:
                raise BadInput(f"its results would replace those of another named '{sweep.path.stem}'")
            if os.path.realpath(arguments.output) == os.path.realpath(sweep.path.parent):
                raise BadInput("--output is the sweep's own folder, where results could replace its inputs")
        except BadInput as error:
            complain(name, error)
            return error.status
    if arguments.list:
        print("\n".join(f"{name:20}{sweep.title}" for name, sweep in sweeps.items()))
        return 0
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=arguments.output).close()
    except OSError as error:
        complain("--output", error)
        return BadInput.status

    status = 0
    for sweep in sweeps.values():
        sweep.repeats = arguments.repeats or sweep.repeats
        try:
            carry_out(sweep, arguments.output)
        except (BadInput, RunFailed, OSError) as error:
            complain(sweep.path, error)
            status = max(status, getattr(error, "status", RunFailed.status))
    print(f"Tables, runs and plots are in {arguments.output}", file=sys.stderr)
    return status


def main() -> int:
    # These keep the runs so far, as Ctrl-C does.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        return sweep_all(parse_arguments())
    except KeyboardInterrupt:
        return 3
