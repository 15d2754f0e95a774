"""Values are passed on until they settle, and loops are solved."""
from cosim import osp, simulator, strict, wire
from curve import CurveCase
from ssp import bindings, component, connection, inline


class Initialization(CurveCase):
    def first_row(self, flags, ranks=1):
        return {name: cells[0] for name, cells in self.columns(flags, ranks).items()}

    def test_a_chain_may_be_longer_than_the_system_has_instances(self):
        wires = [("a.y", "b.u2"), ("b.z", "a.u2"), ("a.z", "b.u1"), ("b.y", "a.u_m")]
        system = self.write_system(component("a") + component("b"), "".join(connection(*w) for w in wires))
        self.assertEqual(self.first_row(f"{system} --record a.u_m")["a.u_m"], 2)

    def test_dependencies_that_are_not_declared_are_followed_too(self):
        source = self.curve(dependencies="")
        members = "".join(component(name, bindings(inline({"a": 1})), source) for name in "dcba")
        wires = connection("a.y", "b.u") + connection("b.y", "c.u") + connection("c.y", "d.u")
        self.assertEqual(self.first_row(self.write_system(members, wires))["d.y"], 4)

    def test_a_local_gives_its_value(self):
        members = component("b") + component("a", bindings(inline({"x0": 4})))
        self.assertEqual(self.first_row(self.write_system(members, connection("a.twice", "b.u2")))["b.z"], 8)

    def test_fmi_1_is_initialised_between_its_sources_and_its_successors(self):
        first = component("b", source=strict(1))
        members = component("c") + first + component("a", bindings(inline({"x0": 4})))
        system = self.write_system(members, connection("a.x", "b.u1") + connection("b.y", "c.u2"))
        self.assertEqual(self.first_row(system)["c.z"], 5)

    def test_loops_are_solved_also_where_iteration_diverges_and_across_ranks(self):
        for parameters, ranks, solution in (
            ({"a": 1, "b": 0.5}, 1, 2),
            ({"a": 1e9, "b": -3}, 1, 2.5e8),
            ({"a": 6, "b": -4, "c": -1}, 2, 1),
        ):
            row = self.first_row(self.ring(self.curve(), **parameters), ranks)
            self.assert_close([row["p.y"] / solution, row["q.y"] / solution], [1, 1], 10)

    def test_a_guess_at_which_the_loop_is_singular_is_left(self):
        self.assertAlmostEqual(abs(self.first_row(self.ring(self.curve(), a=-4, b=1, c=1))["p.y"]), 2, 10)

    def test_a_loop_with_no_solution_is_named(self):
        for parameters in ({"a": 1, "b": 1}, {"a": 1, "b": 0, "c": 1}):
            message = self.launch(self.ring(self.curve(), **parameters), status=1).stderr
            self.assertRegex(message, "no solution .* time 0 .* 'p.y', 'q.y' .* 'p.u', 'q.u'")

    def test_an_osp_system_keeps_libcosims_result_with_a_warning(self):
        members = [simulator("p", self.curve(), a=1.0, b=0.5), simulator("q", self.curve(), a=1.0)]
        system = self.write("s.xml", osp(members, [wire("p.y", "q.u"), wire("q.y", "p.u")]))
        self.assertRegex(self.launch(system).stderr, "warning: .*'p.y', 'q.y' before the values had settled")
        self.assertEqual(self.first_row(system)["p.y"], 2)
        self.assertAlmostEqual(self.first_row(f"{system} --solve-loops")["p.y"], 3, 10)
        settled = self.write("s.xml", osp(members, [wire("p.y", "q.u")]))
        self.assertNotIn("warning", self.launch(settled).stderr)
