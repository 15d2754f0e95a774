"""Seeded multi-rate systems of strict FMUs, and an independent master for them."""
import random

from cosim import FIXED_STEP, osp, simulator, strict, wire

TICK = 0.01


class RandomSystem:
    """With `feedthrough`, y and z feed only later instances, so that there is no algebraic loop."""

    def __init__(self, seed, feedthrough=False, versions=(1, 2, 3), whole=False):
        generator = random.Random(seed)
        count = generator.randint(2, 7)
        self.feedthrough = feedthrough
        self.steps = [generator.choice((1, 1, 2, 3, 4, 6)) for _ in range(count)]
        self.versions = [generator.choice(versions) for _ in range(count)]
        self.fixed = [generator.random() < 0.25 for _ in range(count)]
        self.starts = [
            {
                "a": generator.uniform(2, 4),
                "x0": generator.uniform(-1, 1),
                "gain": generator.uniform(-0.5, 0.5),
            }
            for _ in range(count)
        ]
        self.work = [generator.choice((0, 0, 300)) for _ in range(count)]
        self.end = 12 * generator.randint(10, 30) + (0 if whole else generator.choice((0, 0, 1, 5)))
        self.every = generator.choice((None, None, 5, 12))
        self.wires = {}
        for target in range(count):
            for name in ("u1", "u2"):
                source = generator.randrange(count)
                outputs = "x" if feedthrough and source >= target else "xxy" + "z" * (name == "u1")
                if generator.random() < 0.8:
                    self.wires[target, name] = (source, generator.choice(outputs))
        self.flags = [
            (generator.randrange(count), target) for target in range(count) if generator.random() < 0.5
        ]

    def write(self, case):
        """Returns the flags that run it."""
        members = []
        for i, version in enumerate(self.versions):
            source = (
                case.repack(strict(version), f"fixed{version}.fmu", FIXED_STEP) if self.fixed[i] else version
            )
            knobs = {
                "work": self.work[i],
                "fixed_step": self.fixed[i],
                "allow_get_after_set": self.feedthrough,
            }
            members.append(
                simulator(
                    f"m{i}",
                    source,
                    round(self.steps[i] * TICK, 9),
                    s_in=f"text {i}",
                    **self.starts[i],
                    **knobs,
                )
            )
        wires = [
            wire(f"m{source}.{output}", f"m{target}.{name}")
            for (target, name), (source, output) in self.wires.items()
        ]
        for source, target in self.flags:
            wires += [
                wire(f"m{source}.above", f"m{target}.b_in"),
                wire(f"m{source}.steps", f"m{target}.i_in"),
            ]
            wires += [wire(f"m{source}.s_out", f"m{target}.s_in")] * (source < target)
        case.write("s.xml", osp(members, wires, step=TICK, end=round(self.end * TICK, 9)))
        return "s.xml" + (f" --record-every {self.every / 100}" if self.every else "")

    def expected(self):
        """The times of the rows, and each instance's x in them."""
        members = range(len(self.steps))
        x = [start["x0"] for start in self.starts]
        inputs = [{"u1": 0.0, "u2": 0.0} for _ in members]

        def read(i):
            return {"x": x[i], "y": self.starts[i]["gain"] * inputs[i]["u1"] + x[i], "z": inputs[i]["u2"]}

        def take(i):
            inputs[i].update(
                {
                    name: held[source][output]
                    for (target, name), (source, output) in self.wires.items()
                    if target == i
                }
            )

        held = [read(i) for i in members]
        for _ in members:
            for i in members:
                take(i)
            held = [read(i) for i in members]

        rows, due = [], {}
        for time in range(self.end + 1):
            at_point = [i for i in members if time == 0 or (i, time) in due]
            for i in at_point:
                held[i] = due.get((i, time), held[i])
            if self.feedthrough:
                for i in at_point:
                    take(i)
                    held[i] = read(i)
            if time == self.end or (time % self.every == 0 if self.every else at_point):
                rows.append((time / 100, [each["x"] for each in held]))
            for i in at_point:
                size = self.steps[i] if self.fixed[i] else min(self.steps[i], self.end - time)
                if 0 < size <= self.end - time:
                    take(i)
                    x[i] += (
                        size / 100 * (-self.starts[i]["a"] * x[i] + inputs[i]["u1"] + 0.5 * inputs[i]["u2"])
                    )
                    due[i, time + size] = read(i)
        return [time for time, _ in rows], list(zip(*(values for _, values in rows)))

    def check(self, case, flags):
        times, columns = self.expected()
        actual = case.columns(flags)
        case.assertEqual(actual["time"], times)
        for i, column in enumerate(columns):
            case.assert_close(actual[f"m{i}.x"], column)
