"""Model Exchange, and with its FMUs what any instance goes through: clocks, logs and saved states."""
import math
import os
import re
from unittest import mock

from cosim import LEAKY, FMUS, MASTERS, Cosim, osp, simulator, wire

WARNS, FAILS, LOSES_DERIVATIVE, DISCARDS, CHATTERS, DRIFTS, CRASHES_ON_RESTORE, SERIALIZES_PART = range(1, 9)


def hopper(version):
    return FMUS / f"hopper{version}.fmu"


def height(time):
    """It lands at 0.5 with a speed of 4, and next at 1."""
    return 1 - 4 * time**2 if time <= 0.5 else 2 * (time - 0.5) - 4 * (time - 0.5) ** 2


class Solving(Cosim):
    def test_every_version_follows_the_solution_through_every_kind_of_event(self):
        self.write("u.csv", "time,mode\n0,0\n0.4,7\n")
        for version in (1, 2, 3):
            columns = self.columns(f"{hopper(version)} --step 0.2 --end 0.9 --input u.csv")
            times = columns["time"]
            self.assert_close(columns["h"], [height(time) for time in times], 6)
            self.assert_close(columns["x"], [math.exp(-time) for time in times], 6)
            self.assertEqual(columns["bounces"], [0, 0, 0, 1, 1, 1])
            self.assertEqual(columns["beats"], [0, 0, 1, 2, 2, 3])
            self.assertEqual(columns["step_events"], [0, 0, 0, 0, 1, 1])
            self.assertEqual(columns["mode_seen"], [0, 0, 0, 7, 7, 7])

    def test_the_tolerance_is_the_flags_or_else_the_fmus(self):
        def error(flags):
            return abs(self.columns(f"{flags} --step 0.9 --end 0.9 --set k=5")["x"][-1] - math.exp(-4.5))

        short = self.repack(hopper(2), "s.fmu", ('stopTime="1" tolerance="1e-8"', 'tolerance="1e-3"'))
        self.assertEqual(error(short), error(f"{short} --tolerance 1e-3"))
        self.assertLess(error(f"{short} --tolerance 1e-9"), error(short) / 1000)

    def test_held_inputs_are_integrated_exactly_and_may_cause_events(self):
        self.write("u.csv", "time,u\n0,0\n1,10\n")
        for version in (1, 2):
            columns = self.columns(f"{hopper(version)} --step 0.2 --input u.csv --set k=0")
            self.assert_close(columns["x"], [1, 1, 1.4, 2.2, 3.4, 5], 10)
            self.assertEqual(columns["highs"], [0, 0, 0, 0, 1, 1])

    def test_extrapolated_inputs_are_followed_within_a_step(self):
        self.write("u.csv", "time,u\n0,0\n1,10\n")
        for version in (1, 2, 3):
            columns = self.columns(f"{hopper(version)} --step 0.2 --input u.csv --extrapolate 1")
            self.assert_close(columns["x"], [10 * t - 10 + 11 * math.exp(-t) for t in columns["time"]], 5)
            self.assertEqual(columns["highs"], [0, 0, 0, 1, 1, 1])

    def test_co_simulation_gets_extrapolated_inputs_by_intermediate_update(self):
        self.write("u.csv", "time,u\n0,0\n1,10\n")
        stepper = self.repack(
            hopper(3),
            "s.fmu",
            (
                "<ModelExchange",
                '<CoSimulation hasEventMode="true" providesIntermediateUpdate="true" '
                'canHandleVariableCommunicationStepSize="true"',
            ),
            ('name="u"', 'name="u" intermediateUpdate="true"'),
        )
        for order, last in ((0, 3.5), (1, 6)):
            flags = f"{stepper} --step 0.5 --input u.csv --extrapolate {order}"
            self.assertAlmostEqual(self.columns(flags)["x"][-1], last)

    def test_a_tunable_parameter_changes_in_an_event(self):
        self.write("k.csv", "time,k\n0,1\n0.5,3\n")
        last = self.columns(f"{hopper(2)} --step 0.25 --input k.csv")["x"][-1]
        self.assertAlmostEqual(last, math.exp(-2), 6)

    def test_an_fmu_may_finish_within_a_step(self):
        for version in (1, 2, 3):
            columns = self.columns(f"{hopper(version)} --step 0.25 --set last_beat=2")
            self.assertEqual((columns["time"][-1], columns["beats"][-1]), (0.6, 2))

    def test_states_that_the_fmu_discards_make_the_step_shorter(self):
        last = self.columns(f"{hopper(2)} --step 0.5 --set habit={DISCARDS}")["x"][-1]
        self.assertAlmostEqual(last, math.exp(-1), 6)

    def test_equations_without_a_solution_are_reported(self):
        for habit, cause in (
            (LOSES_DERIVATIVE, "at time 0.25: 'der(x)' is not a number"),
            (CHATTERS, "events follow each other"),
        ):
            self.assertIn(cause, self.launch(f"{hopper(2)} --step 0.1 --set habit={habit}", status=1).stderr)


class Systems(Cosim):
    def system(self, old):
        members = [
            simulator("a", hopper(2)),
            simulator("b", hopper(3), 0.02),
            simulator("c", 2),
            simulator("alone", hopper(old), k=30.0),
        ]
        wires = [wire("a.h", "b.u"), wire("b.y", "c.u1"), wire("c.x", "a.u"), wire("a.bounces", "b.mode")]
        return self.write("s.xml", osp(members, wires, step=0.01, end=1.2))

    def test_every_master_gives_the_same_bytes_beside_co_simulation(self):
        system = self.system(1)
        expected = self.outcome(f"{system} --threads 1")[0]
        for flags in (*(f"--master {master}" for master in MASTERS), "--sync optimistic --check-rollback"):
            self.assertEqual(self.outcome(f"{system} {flags} --threads 2 --keep-threads")[0], expected, flags)

    def test_checkpoints_and_clones_give_the_bytes_of_a_whole_run(self):
        self.rejects(f"{self.system(1)} --checkpoint c", "'alone'", "cannot serialise")
        system = self.system(2)
        expected = self.outcome(system)[0]
        self.launch(f"{system} --end 0.14 --checkpoint c")
        self.launch("--resume c --end 0.56 --checkpoint c")
        self.assertEqual(self.outcome("--resume c --end 1.2")[0], expected)
        self.launch(f"{system} --clone alone.k=30 --clone-at 0.14 --output same.csv")
        self.assertEqual([path.read_bytes() for path in self.folder.glob("same*.csv")], [expected] * 2)


class Clocks(Cosim):
    def test_every_tick_within_a_step_is_delivered(self):
        self.write("t.csv", "time,tick,load\n0.1,1,1\n0.2,1,10\n0.3,1,100\n0.6,1,1000\n")
        columns = self.columns(f"{hopper(3)} --step 0.4 --end 1.2 --input t.csv")
        self.assertEqual(columns["echo"], [0, 0, 3, 4])

    def test_ticks_pass_between_fmus_of_any_rate(self):
        members = [simulator("a", FMUS / "events3.fmu", level=0.04), simulator("b", hopper(3), 0.3)]
        system = self.write("s.xml", osp(members, [wire("a.wrapped", "b.tick")], end=0.6))
        self.assertEqual(self.columns(system)["b.total"][-1], 7)

    def test_a_tuned_period_counts_from_the_last_tick_but_leaves_the_shift(self):
        for when, last in ((0.1, 0.625), (0.4, 0.875)):
            self.write("k.csv", f"time,k\n0,1\n{when},2\n")
            self.assertAlmostEqual(
                self.columns(f"{hopper(3)} --step 0.1 --input k.csv")["struck_at"][-1], last
            )


class Logs(Cosim):
    def test_a_failure_comes_with_the_fmus_reason_in_its_users_words(self):
        for version in (1, 2, 3):
            flags = f"{hopper(version)} --step 0.1 --set habit={FAILS}"
            message = self.launch(flags, status=1).stderr
            self.assertIn("k and habit clash (#1, #r99#)", message)
            self.assertNotIn("::", message)
            self.assertNotIn("clash", self.launch(f"{flags} --fmu-log off", status=1).stderr)

    def test_levels_decide_what_is_shown(self):
        for version in (1, 2):
            flags = f"{hopper(version)} --step 0.1 --end 0.7"
            self.assertEqual(self.launch(flags).stderr, "")
            self.assertEqual(self.launch(f"{flags} --fmu-log all").stderr, f"hopper{version}: it bounces\n")
            self.assertEqual(self.launch(f"{flags} --set habit={WARNS} --fmu-log error").stderr, "")

    def test_repeats_are_counted_alike_under_every_master(self):
        members = [simulator("a", hopper(2)), simulator("b", hopper(2), habit=WARNS)]
        system = self.write("s.xml", osp(members, [wire("a.bounces", "b.mode")], end=0.9))
        lines = self.launch(f"{system} --master jacobi").stderr.splitlines()
        self.assertEqual([line.count("worn") for line in lines], [0, 1, 0, 0, 0, 1])
        counts = [int(re.search(r"(\d+) times", line)[1]) for line in lines[-2:]]
        self.assertEqual(counts[0], counts[1])
        self.assertGreater(counts[0], 400)
        undone = self.launch(f"{system} --sync optimistic --check-rollback --threads 2 --keep-threads")
        self.assertEqual(undone.stderr.splitlines(), lines)


class SavedStates(Cosim):
    @mock.patch.dict(os.environ, LEAKY)
    def test_an_fmu_that_cannot_keep_its_claim_is_refused_where_that_matters(self):
        for habit, cause, needs in (
            (DRIFTS, "'y' is", ("--sync optimistic", "--checkpoint c")),
            (CRASHES_ON_RESTORE, "SIGSEGV", ("--sync optimistic", "--clone good.u=1")),
            (SERIALIZES_PART, "drifts", ("--checkpoint c",)),
        ):
            system = self.write(
                "s.xml", osp([simulator("good", hopper(2)), simulator("bad", hopper(2), habit=habit)])
            )
            self.launch(system)
            for flags in needs:
                self.rejects(f"{system} {flags}", flags.split()[0], "'bad'", cause)
            is_careful = "does not repeat" in self.launch(f"{system} --adaptive 1e-3").stderr
            self.assertEqual(is_careful, habit != SERIALIZES_PART)
        self.launch(f"{system} --sync optimistic")
        self.assertFalse((self.folder / "c").exists())
