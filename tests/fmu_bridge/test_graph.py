"""The graph master's loops, schedules and files."""
import json

from cosim import Cosim, osp, simulator, wire
from random_system import RandomSystem


class Graph(Cosim):
    def test_an_algebraic_loop_is_reported_and_broken_by_a_delay(self):
        members = [simulator(name, gain=0.5, allow_get_after_set=True) for name in "ab"]
        system = self.write(
            "s.xml", osp(members, [wire("a.y", "b.u1"), wire("b.z", "a.u1"), wire("a.y", "b.u2")])
        )
        flags = f"{system} --master graph --feedthrough"
        self.rejects(flags, "algebraic loop", "b.u1 -> b.z -> a.u1 -> a.y -> b.u1", "--delay")
        self.rejects(f"{flags} --delay a.u2", "not the input of a connection")
        self.rejects(f"{flags} --delay b.u1", "algebraic loop")
        columns = self.columns(f"{flags} --delay a.u1")
        self.assertEqual(columns["b.z"], columns["a.y"])
        self.assert_close(
            columns["a.y"][1:], [x + 0.5 * z for x, z in zip(columns["a.x"][1:], columns["b.z"])]
        )

    def test_a_saved_schedule_gives_the_same_bytes_and_fits_only_its_system(self):
        flags = RandomSystem(3).write(self) + " --master graph"
        expected = self.outcome(f"{flags} --threads 2 --save-schedule plan.json --save-dot plan.dot")[0]
        self.assertRegex(self.contents("plan.dot").decode(), r"(?s)^digraph.*m0.*->")
        plan = json.loads(self.contents("plan.json"))
        self.assertEqual(len(plan["cores"]), 2)
        rows, summary = self.outcome(f"{flags} --schedule plan.json")
        self.assertEqual((rows, summary["threads"]), (expected, 2))
        self.rejects(f"{flags} --schedule plan.json --threads 1", "for 2 threads")
        self.rejects(f"{flags} --save-schedule none/plan.json", "--save-schedule")
        self.rejects(f"{RandomSystem(4).write(self)} --master graph --schedule plan.json", "plan.json")

    def test_an_instance_may_change_cores_at_every_operation(self):
        flags = RandomSystem(5).write(self) + " --master graph"
        expected = self.outcome(f"{flags} --threads 1 --save-schedule plan.json")[0]
        plan = json.loads(self.contents("plan.json"))
        plan["cores"] = [plan["cores"][0][core::3] for core in range(3)]
        self.assertEqual(
            self.outcome(f"{flags} --schedule {self.write('dealt.json', json.dumps(plan))}")[0], expected
        )

    def test_an_exact_schedule_runs(self):
        system = self.write(
            "s.xml", osp([simulator(name, work=500) for name in "abc"], [wire("a.x", "b.u1")])
        )
        self.assertEqual(
            self.outcome(f"{system} --master graph --threads 2 --exact 2")[0], self.outcome(system)[0]
        )

    def test_too_large_a_hyper_step_suggests_the_local_master(self):
        system = self.write(
            "s.xml", osp([simulator(f"m{step}", step=step) for step in (1, 997, 1009)], step=1)
        )
        self.rejects(f"{system} --master graph", "--master local")
        self.launch(f"{system} --master local")
