"""Compiled models and scenarios, which run as child processes."""
import json
import os
import signal
import threading
import time

import muwarp
from harness import BUILD, Case

QUEUEING = BUILD / "examples/queueing"
EPIDEMIC = BUILD / "examples/epidemic"


class Models(Case):
    def summary_of(self, program, flags):
        self.assertEqual(self.attempt(program, f"{flags} --summary summary.json").returncode, 0)
        return json.loads(self.contents("summary.json"))

    def test_a_model_takes_its_flags_and_gives_its_statistics(self):
        expected = self.summary_of(QUEUEING, "--stations 3 --end 200 --seed 7")
        for output in (None, False, self.folder / "own.csv"):
            results = muwarp.Model(QUEUEING).simulate(stations=3, end=200.0, seed=7, output=output)
            self.assertEqual(
                (results.summary["digest"], results.statistics), (expected["digest"], expected["statistics"])
            )
            self.assertIn(expected["digest"], results.attributes["printed"])
        self.assertGreater(results.statistics["wait"]["count"], 0)

    def test_replications_are_the_runs_with_their_seeds(self):
        model = muwarp.Model(QUEUEING)
        study = model.simulate(stations=3, end=200, seed=7, replications=3)
        self.assertEqual(
            study.replications[2]["digest"], model.simulate(stations=3, end=200, seed=9).summary["digest"]
        )
        low, high = study.statistics["wait"]["ci95"]
        self.assertTrue(low < study.statistics["wait"]["mean"] < high)

    def test_a_scenario_takes_parameters_and_gives_its_series(self):
        flags = f"{EPIDEMIC} --end 30 --set towns.count=50 --set towns.contact_rate=0.75"
        results = muwarp.Scenario(EPIDEMIC).simulate(
            end=30, set={"towns.count": 50, "towns.contact_rate": 0.75}
        )
        self.assertEqual(
            results.summary["digest"], self.summary_of(BUILD / "bin/muwarp-run", flags)["digest"]
        )
        self.assertTrue(results.series)

    def test_mistakes_and_failures_raise_the_programs_message(self):
        with self.assertRaises(muwarp.InputError) as caught:
            muwarp.Model(QUEUEING).simulate(stations=0)
        self.assertEqual(f"queueing: {caught.exception}\n", self.attempt(QUEUEING, "--stations 0").stderr)
        with self.assertRaisesRegex(muwarp.InputError, "did you mean 'towns'"):
            muwarp.Scenario(EPIDEMIC).simulate(set={"town.count": 1})
        self.assertRaisesRegex(muwarp.InputError, "not a program", muwarp.Model, EPIDEMIC)
        with self.assertRaisesRegex(muwarp.RunError, "sh has ended with signal 9"):
            muwarp.Model("/bin/sh", "-c", "kill -9 $$").simulate()

    def test_ctrl_c_stops_the_child_at_a_checkpoint(self):
        def interrupt():
            while not list(self.folder.glob("*saved.h5*")):
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
        )
        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            muwarp.Model(QUEUEING).simulate(end=1e9, output=False, checkpoint=self.folder / "saved.h5")
        self.assertTrue((self.folder / "saved.h5").is_file())
        self.assertRaises(ChildProcessError, os.waitpid, -1, os.WNOHANG)
