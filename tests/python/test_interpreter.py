"""The interpreter is the caller's: its signals, threads, files and life. Each case has one of its own."""
import os
import subprocess
import sys
import textwrap

from comparing import HOUSE, LAG
from cosim import strict
from ramps import BINARY, Ramps

PRELUDE = f"""
import ctypes, os, signal, sys, threading, time, muwarp
signal.signal(signal.SIGINT, signal.default_int_handler)
HOUSE, LAG, STRICT = {str(HOUSE)!r}, {str(LAG)!r}, {str(strict(2))!r}

def handlers():
    actions = {{number: (ctypes.c_void_p * 32)() for number in map(int, signal.valid_signals())}}
    for number, action in actions.items():
        ctypes.CDLL(None).sigaction(number, None, action)
    return {{number: action[0] for number, action in actions.items()}}

def raised(kind, act):
    try:
        act()
    except kind as error:
        return error
    sys.exit(f"no {{kind}}")
"""


class Interpreter(Ramps):
    def passes(self, script, status=0, **environment):
        (self.folder / "tmp").mkdir(exist_ok=True)
        result = subprocess.run(
            [sys.executable, "-B", "-c", PRELUDE + textwrap.dedent(script) + "\nprint('alive')"],
            env={**os.environ, "TMPDIR": str(self.folder / "tmp"), **environment},
            cwd=self.folder, capture_output=True, text=True, timeout=240,
        )  # fmt: skip
        self.assertEqual(
            (result.returncode, result.stdout), (status, "" if status else "alive\n"), result.stderr
        )
        if status == 0:
            self.assertEqual(list((self.folder / "tmp").iterdir()), [])
        return result.stderr

    def test_an_fmu_may_fail_in_any_way(self):
        self.passes(
            """
            before = handlers()
            system = muwarp.System(STRICT)
            whole = system.simulate(step=0.1)["x"]
            causes = {1: "Error", 5: "SIGSEGV", 6: "SIGABRT", 7: "exit()", 8: "exception", 10: "SIGSEGV"}
            for how, cause in causes.items():
                options = dict(step=0.1, set={"fail_at": 0.4, "fail_how": how})
                error = raised(muwarp.RunError, lambda: system.simulate(**options))
                assert cause in str(error) and "at time 0.4" in str(error), error
                assert error.results["x"].tolist() == whole[:5].tolist(), error.results["x"]
                with system.start(**options) as run:
                    assert cause in str(raised(muwarp.RunError, lambda: run.advance(1)))
                    assert cause in str(raised(muwarp.RunError, lambda: run["x"]))
                assert (run.time, len(run.results.time)) == (0.4, 5), (run.time, run.results.time)
            assert system.simulate(step=0.1)["x"].tolist() == whole.tolist()
            assert handlers() == before
            """
        )

    def test_ctrl_c_interrupts_while_other_threads_run_and_no_handler_is_kept(self):
        self.passes(
            """
            CRASHES = {signal.Signals["SIG" + name] for name in "SEGV BUS FPE ILL ABRT TRAP".split()}
            before = handlers()
            during = []

            def interrupt():
                while (now := handlers()) == before or now[signal.SIGSEGV] == before[signal.SIGSEGV]:
                    pass
                time.sleep(0.05)
                during.append({number for number in now if now[number] != before[number]})
                os.kill(os.getpid(), signal.SIGINT)

            def interrupted(act):
                thread = threading.Thread(target=interrupt)
                thread.start()
                raised(KeyboardInterrupt, act)
                thread.join()
                assert handlers() == before

            system = muwarp.System(HOUSE)
            endless = dict(end=1e9, step=1e-3, record_every=1e8)
            for options in ({}, dict(threads=2, keep_threads=True), dict(realtime=1)):
                interrupted(lambda: system.simulate(**endless, **options))
            with system.start(**endless) as run:
                assert handlers() == before
                interrupted(lambda: run.advance(1e9))
                assert 0 < run.time < 1e9 and run.advance(run.time + 1)
                for _ in range(1000):
                    run.advance(run.time + 1e-3)
                while handlers() != before:
                    time.sleep(0.01)
                for _ in range(1000):
                    run.advance(run.time + 1e-3)
            assert handlers() == before
            assert all(taken <= CRASHES | {signal.SIGURG} for taken in during), during
            """
        )

    def test_ctrl_c_twice_or_a_timeout_leaves_a_call_that_hangs(self):
        self.pack("ramp.fmu", {BINARY: self.compile()})
        self.passes(
            """
            before = handlers()
            system, spinning = muwarp.System("ramp.fmu"), dict(step=1, end=4, set={"trouble": 1})
            error = raised(muwarp.RunError, lambda: system.simulate(step_timeout=0.3, **spinning))
            assert "did not return" in str(error) and handlers() == before, error

            def interrupt():
                while handlers()[signal.SIGINT] == before[signal.SIGINT]:
                    time.sleep(0.01)
                for _ in range(2):
                    signal.pthread_kill(threading.get_ident(), signal.SIGINT)

            threading.Thread(target=interrupt).start()
            raised(KeyboardInterrupt, lambda: system.simulate(**spinning))
            assert handlers() == before
            assert system.simulate(step=1, end=4).summary["ended_by"] == "end"
            """
        )

    def test_a_crash_that_is_no_fmus_goes_to_the_interpreters_handler(self):
        script = """
            import faulthandler, resource
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            faulthandler.enable()
            run = muwarp.System(LAG).start(end=1e9, step=1e-6, record_every=1e8)
            before = handlers()
            threading.Thread(target=run.advance, args=[1e9]).start()
            while handlers() == before:
                pass
            assert "in use" in str(raised(muwarp.InputError, lambda: run["y"]))
            ctypes.string_at(0)
            """
        self.assertIn("Fatal Python error: Segmentation fault", self.passes(script, status=-11))

    def test_a_launchers_environment_starts_no_mpi(self):
        self.passes(
            """
            assert muwarp.System(HOUSE).simulate(end=600).summary["ranks"] == 1
            assert muwarp.Scenario(muwarp.example("epidemic")).simulate(end=1).summary["ranks"] == 1
            library = next(line.split()[-1] for line in open("/proc/self/maps") if "/libmpi" in line)
            started = ctypes.c_int(1)
            ctypes.CDLL(library).MPI_Initialized(ctypes.byref(started))
            assert started.value == 0
            """,
            OMPI_COMM_WORLD_SIZE="2", PMIX_RANK="1",
        )  # fmt: skip

    def test_threads_run_one_system_side_by_side(self):
        self.passes(
            """
            from concurrent.futures import ThreadPoolExecutor
            system = muwarp.System(HOUSE)
            run = lambda level: system.simulate(end=3600, step=1, set={"controller.setpoint": level})
            digest = lambda level: run(level).summary["digest"]
            with ThreadPoolExecutor(4) as pool:
                assert list(pool.map(digest, range(8, 24, 2))) == list(map(digest, range(8, 24, 2)))
            """
        )

    def test_a_thousand_runs_leak_nothing(self):
        self.passes(
            """
            import gc

            class Heap(ctypes.Structure):
                _fields_ = [("counts", ctypes.c_size_t * 10)]

            measure = ctypes.CDLL(None).mallinfo2
            measure.restype = Heap
            kept = muwarp.System(LAG)

            def in_use_after(rounds):
                for _ in range(rounds):
                    kept.simulate(end=0.1, step=0.01)
                    muwarp.System(LAG).simulate(end=0.1, step=0.01, output="out.h5", master="local")
                    raised(muwarp.InputError, lambda: kept.simulate(set={"tua": 1}))
                    with kept.start(step=0.01, input={"u": ([0, 1], [0, 1])}) as run:
                        run.advance(0.05)
                        run.branch().advance(0.1)
                gc.collect()
                places = ("/proc/self/fd", "/proc/self/task", "/proc/self/map_files", os.environ["TMPDIR"])
                return measure().counts[7], [len(os.listdir(place)) for place in places]

            (bytes_before, before), (bytes_after, after) = in_use_after(20), in_use_after(250)
            assert after == before, (before, after)
            assert bytes_after - bytes_before < 8000, bytes_after - bytes_before
            """,
            GLIBC_TUNABLES="glibc.malloc.tcache_count=0",  # which would count freed memory as in use
        )
