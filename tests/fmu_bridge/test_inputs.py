"""--input, from the file to the FMU. table_test.cpp covers the ways in which tables are saved."""
from cosim import Cosim, osp, simulator, strict, wire


class Inputs(Cosim):
    def test_continuous_inputs_are_interpolated_and_discrete_ones_held(self):
        table = (
            'Test 4\r\n\r\n" Time ";u2;i_in;b_in;s_in;v_in\r\n0,1;1;1;FALSE;é;0 0 0\r\n'
            '0,3;2;5;;;\r\n0,3;-1,5;6;TRUE;"a;b";\r\n0,5;0,5;9;;;2 4 8\r\n'
        )
        for encoding in ("utf-8", "utf-16", "cp1252"):
            columns = self.columns(
                f"{strict(3)} --end 0.7 --input {self.write('u.csv', table.encode(encoding))}"
            )
            # An output shows the input of the step that led to it.
            self.assert_close(columns["z"], [1, 1, 1, 1.5, -1.5, -0.5, 0.5, 0.5])
            self.assertEqual(columns["i_out"], [1, 1, 1, 1, 6, 6, 9, 9])
            self.assertEqual(columns["b_out"], [0, 0, 0, 0, 1, 1, 1, 1])
            self.assertEqual((columns["s_out"][3:5], columns["v_out"][4]), (["é", "a;b"], "2 4 8"))

    def test_a_tunable_parameter_can_follow_a_table(self):
        self.write("u.csv", "time,gain,u1\n0,2,1\n0.2,4,1\n")
        columns = self.columns(f"{strict(2)} --end 0.3 --input u.csv")
        self.assert_close([y - x for x, y in zip(columns["x"], columns["y"])], [2, 2, 2, 4])

    def test_a_column_that_feeds_nothing_gets_a_warning(self):
        self.write("u.csv", "time;Remarks;u2;y;u11;Remarks\n0;v1.2;0,5;3.5;1;\n1;see 1,234;0,5;;1;a\n")
        self.assertEqual(self.columns(f"{strict(2)} --input u.csv")["z"][-1], 0.5)
        warnings = self.launch(f"{strict(2)} --input u.csv").stderr
        for cause in ("'Remarks'\n", "'y' is not an input", "did you mean 'u1'"):
            self.assertIn(cause, warnings)

    def test_a_column_that_cannot_be_used_is_refused(self):
        system = self.write("s.xml", osp([simulator("a")], [wire("a.x", "a.u1")]))
        for table, causes in (
            ("time,a.U2\n0,1\n", ["u.csv:1", "did you mean 'a.u2'"]),
            ("time,a.u2,A.I in\n0,1,1\n", ["u.csv:1", "'A.I in'"]),
            ("time,a.u1\n0,1\n", ["u.csv:1", "two sources", "s.xml:4"]),
            ("time,a.x\n0,1\n", ["not an input"]),
            ("time,a.a\n0,1\n", ["fixed parameter"]),
            ("time,a.u2\n0,1\n1,n/a\n", ["u.csv:3", "'n/a'"]),
            ("time,a.u2,a.i_in\n0,x,1\n1,y,0.5\n", ["3 errors", "'x'", "'y'", "'0.5'"]),
            ("time,a.u2,a.i_in\n0,1,\n", ["'a.i_in' has no values"]),
        ):
            self.rejects(f"{system} --input {self.write('u.csv', table)}", *causes)
        self.rejects(f"{system} --input none.csv", "none.csv")
