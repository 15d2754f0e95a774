"""Compares what the package returns with what muwarp-cosim writes."""
import muwarp
from cosim import EXAMPLES, Cosim

HOUSE = EXAMPLES / "house"
LAG = EXAMPLES / "lag.fmu"


class Comparing(Cosim):
    def from_program(self, flags):
        self.launch(f"{flags} --output program.h5")
        return muwarp.open_results(self.folder / "program.h5").load()

    def assert_same_rows(self, results, expected):
        self.assertEqual((list(results), results.units), (list(expected), expected.units))
        self.assertEqual(results.ticks.tolist(), expected.ticks.tolist())
        for name, column in expected.items():
            self.assertEqual((results[name].dtype, results[name].shape), (column.dtype, column.shape), name)
            as_bytes = (
                (lambda array: array.tolist()) if column.dtype == object else (lambda array: array.tobytes())
            )
            self.assertTrue(as_bytes(results[name]) == as_bytes(column), name)

    def assert_same(self, results, expected):
        self.assert_same_rows(results, expected)
        for field in ("digest", "committed_events", "time", "ended_by"):
            self.assertEqual(results.summary[field], expected.summary[field], field)

    def scenario(self, *changes):
        """An OSP scenario of overrides, each a time, a variable and a value."""
        events = [
            '{"time": %r, "model": "%s", "variable": "%s", "action": "override", "value": %r}'
            % (time, *name.split("."), value)
            for time, name, value in changes
        ]
        return self.write("scenario.json", '{"events": [%s]}' % ", ".join(events))
