"""Times the Python package beside FMPy, on one FMU of FMI 2, and checks that both compute the same.

usage: python benchmarks/beside_fmpy.py [FMU INPUT OUTPUT], where `pip install . fmpy` has been run
"""
import argparse
import shutil
import statistics
import time
from collections.abc import Callable

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

import muwarp

STEP = 1 / 1024


class Contest:
    """Each method returns the last output. All include loading the FMU, and freeing it."""

    def __init__(self, fmu: str, input_name: str, output_name: str, steps: int) -> None:
        self.fmu, self.input, self.output, self.steps = fmu, input_name, output_name, steps
        self.end = steps * STEP
        times = np.arange(steps + 1) * STEP
        self.signal = np.rec.fromarrays([times, np.sin(times)], [("time", "f8"), (input_name, "f8")])

    def own_simulate(self, signal: object = None) -> float:
        results = muwarp.System(self.fmu).simulate(end=self.end, step=STEP, input=signal)
        assert len(results.time) == self.steps + 1
        return float(results[self.output][-1])

    def their_simulate(self, signal: object = None) -> float:
        results = fmpy.simulate_fmu(self.fmu, stop_time=self.end, output_interval=STEP, input=signal)
        assert len(results) == self.steps + 1
        return float(results[self.output][-1])

    def own_loop(self) -> float:
        value, written, read = 0.0, self.input, self.output
        with muwarp.System(self.fmu).start(end=self.end, step=STEP) as run:
            for step in range(self.steps):
                run[written] = 1 - value
                run.advance((step + 1) * STEP)
                value = run[read]
        return value

    def their_loop(self) -> float:
        description = fmpy.read_model_description(self.fmu)
        references = {variable.name: [variable.valueReference] for variable in description.modelVariables}
        folder = fmpy.extract(self.fmu)
        identifier = description.coSimulation.modelIdentifier
        fmu = FMU2Slave(guid=description.guid, unzipDirectory=folder, modelIdentifier=identifier)
        fmu.instantiate()
        fmu.setupExperiment(startTime=0)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        value, written, read = 0.0, references[self.input], references[self.output]
        for step in range(self.steps):
            fmu.setReal(written, [1 - value])
            fmu.doStep(step * STEP, STEP)
            value = fmu.getReal(read)[0]
        fmu.terminate()
        fmu.freeInstance()
        shutil.rmtree(folder)
        return value


def timed(work: Callable[[], float], clock: Callable[[], float]) -> tuple[float, float]:
    start = clock()
    value = work()
    return clock() - start, value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fmu", nargs="?", help="by default the example lag.fmu")
    parser.add_argument("input", nargs="?", default="u")
    parser.add_argument("output", nargs="?", default="y")
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--processor-time", action="store_true", help="in place of the wall clock")
    flags = parser.parse_args()
    clock = time.process_time if flags.processor_time else time.perf_counter
    contest = Contest(flags.fmu or str(muwarp.example("lag.fmu")), flags.input, flags.output, flags.steps)

    print(f"{flags.steps} steps, the median of {flags.repeats} turns each, FMPy {fmpy.__version__}\n")
    print("| Microseconds a step | muwarp | FMPy | Times as fast |\n|---|---|---|---|")
    trials: list[tuple[str, Callable[[], float], Callable[[], float]]] = [
        ("simulate", contest.own_simulate, contest.their_simulate),
        (
            "simulate with an input array",
            lambda: contest.own_simulate(contest.signal),
            lambda: contest.their_simulate(contest.signal),
        ),
        ("write, advance, read", contest.own_loop, contest.their_loop),
    ]
    for title, own, theirs in trials:
        turns = [(timed(own, clock), timed(theirs, clock)) for _ in range(flags.repeats)]
        for (_, value), (_, expected) in turns:
            np.testing.assert_allclose(value, expected, rtol=1e-9, err_msg=title)
        ours, other = (
            statistics.median(turn[side][0] for turn in turns) * 1e6 / flags.steps for side in (0, 1)
        )
        print(f"| {title} | {ours:.2f} | {other:.2f} | {other / ours:.1f} |")


if __name__ == "__main__":
    main()
