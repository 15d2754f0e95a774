"""Clones of FMUs."""
import json

from cosim import EXAMPLES, Cosim, osp, simulator, wire


class Clones(Cosim):
    def test_the_house_branches_on_its_set_point(self):
        house = f"{EXAMPLES / 'house'} --step 10 --record-every 600"
        clones = "--clone-at 43200 --clone controller.setpoint=16 --clone controller.setpoint=24"
        original, plain = self.outcome(house)
        digests, rows = [plain["digest"]], [original]
        for setpoint in (16, 24):
            event = {
                "time": 43200,
                "model": "controller",
                "variable": "setpoint",
                "action": "override",
                "value": setpoint,
            }
            contents, summary = self.outcome(
                f"{house} --scenario {self.write('s.json', json.dumps({'events': [event]}))}"
            )
            digests.append(summary["digest"])
            rows.append(contents)
        self.assertEqual(len(set(digests)), 3)

        self.launch(f"{house} {clones} --end 50000 --checkpoint c")
        for flags, ranks in (
            (f"{house} {clones}", 1),
            (f"{house} {clones} --ties random", 1),
            (f"{house} {clones} --threads 2 --sync optimistic --clone-mode full", 1),
            ("--resume c --end 86400 --threads 1", 2),
        ):
            self.assertEqual(self.outcome(flags, ranks)[1]["clone_digests"], digests)
            self.assertEqual(
                [self.contents(name) for name in ("out.csv", "out.clone-1.csv", "out.clone-2.csv")], rows
            )
        self.launch(f"{house} {clones} --output out.h5")
        stored = self.open("out.h5")["clones/2"]
        self.assertEqual(stored.attrs["name"], b"controller.setpoint=24")
        self.assertEqual(
            list(stored["signals/room1.temperature"]),
            list(map(float, self.texts("out.clone-2.csv")["room1.temperature"])),
        )

    def test_strict_fmus_split_under_rollback(self):
        system = self.write(
            "s.xml",
            osp(
                [simulator("a", 3), simulator("b"), simulator("c", 3)],
                [wire("a.y", "b.u1"), wire("b.x", "c.u1")],
                step=0.01,
            ),
        )
        clones = (
            f"{system} --clone-at 0.3 --clone a.u1=2 --clone b.gain=3 "
            "--clone c.s_in=text --clone a.v_in=1,2,3"
        )
        expected = self.outcome(f"{clones} --threads 1")[1]["clone_digests"]
        self.assertEqual(len(set(expected)), 5)
        self.assertEqual(
            self.outcome(f"{clones} --threads 3 --sync optimistic --partition round-robin")[1][
                "clone_digests"
            ],
            expected,
        )

    def test_what_cannot_be_cloned_is_refused_at_the_start(self):
        system = self.write("s.xml", osp([simulator("new"), simulator("old", 1)], [wire("old.x", "new.u1")]))
        self.rejects(f"{system} --clone new.u2=1", "'old'", "cannot serialise")
        self.rejects(f"{system} --clone new.u1=1", "two sources")
        self.rejects(f"{system} --clone new.u2=x", "'x'")
        self.rejects(f"{system} --clone new.u2=1 --clone-at 1", "before the end")
