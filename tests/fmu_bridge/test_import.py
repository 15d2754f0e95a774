"""Single FMUs of each version, and the archives that hold them."""
import stat
import zipfile

from cosim import FIXED_STEP, FMUS, MASTERS, Cosim, osp, simulator, strict, wire

EVENTS = FMUS / "events3.fmu"


class Variables(Cosim):
    def test_every_version_steps_with_its_start_values(self):
        for version in (1, 2, 3):
            starts = (
                "--set a=2 --set x0=3 --set u1=1 --set i_in=-7 "
                "--set b_in=true --set 's_in=a, \"b\"' --set e_in=high"
            )
            columns = self.columns(f"{strict(version)} --step 0.1 {starts} --record '*'")
            x = [3.0]
            for _ in range(10):
                x.append(x[-1] + 0.1 * (-2 * x[-1] + 1))
            self.assertEqual(columns["x"], x)
            self.assertEqual(columns["twice"], [2 * each for each in x])
            self.assertEqual(self.texts()["time"], ["0", *(f"0.{i}" for i in range(1, 10)), "1"])
            first = [columns[name][0] for name in ("i_out", "b_out", "s_out", "e_out", "resource")]
            self.assertEqual(first, [-7, 1, 'a, "b"', 3, ord("R")])
            if version == 1:
                self.assertEqual(columns["minus_x"], [-each for each in x])

    def test_every_type_of_fmi_3_passes_unchanged_through_a_connection(self):
        extremes = {
            "f32": "0.1",
            "i8": "-128",
            "u8": "255",
            "i16": "-32768",
            "u16": "65535",
            "u32": "4294967295",
            "i64": "-9223372036854775807",
            "u64": "18446744073709551615",
            "bin": "00ff0a",
            "s": "é",
        }
        wires = [wire(f"a.{name}_out", f"b.{name}_in") for name in (*extremes, "v")]
        system = self.write("s.xml", osp([simulator("a", 3, n=2), simulator("b", 3, n=2)], wires))
        starts = " ".join(f"--set a.{name}_in={value}" for name, value in extremes.items())
        self.outcome(f"{system} {starts} --set a.v_in=[1,2.5] --set 'b.m=6 5 4 3 2 1' --threads 1")
        last = {name: cells[-1] for name, cells in self.texts().items()}
        self.assertEqual({name: last[f"b.{name}_out"] for name in extremes}, extremes)
        self.assertEqual(
            (last["b.v_out"], last["b.m_out"], last["a.m_out"]), ("4 10", "6 5 4 3 2 1", "1 2 3 4 5 6")
        )

    def test_bad_values_and_names_are_refused(self):
        for flags, cause in (
            ("--set gian=1", "did you mean 'gain'"),
            ("--set gain", "NAME=VALUE"),
            ("--set gain=1,5", "Float64"),
            ("--set u8_in=256", "UInt8"),
            ("--set i_in=1.5", "Int32"),
            ("--set e_in=hihg", "did you mean 'high'"),
            ("--set bin_in=abc", "hexadecimal"),
            ("--set v_in=1,2", "has 3 elements, not 2"),
            ("--set y=1", "start value"),
            ("--set n=99999999999", "limit"),
            ("--record 'q*'", "no variable matches"),
            ("--step 0", "--step"),
            ("--record-every -1", "--record-every"),
            ("--start 2", "before the start"),
            ("--feedthrough", "--master graph"),
            ("--master jacobi --checkpoint c", "--master kernel"),
        ):
            self.rejects(f"{strict(3)} {flags}", cause)
        self.rejects("", "SYSTEM is missing")

    def test_describe_runs_nothing(self):
        windows = self.repack(strict(2), "w.fmu", rename=lambda entry: entry.replace("linux64", "win64"))
        text = self.launch(
            f"{self.write('s.xml', osp([simulator('a', windows)], [wire('a.x', 'a.u1')]))} --describe"
        ).stdout
        for part in ("FMI 2.0", "win64", "serialise state yes", "a.x -> a.u1", "tunable"):
            self.assertIn(part, text)


class Times(Cosim):
    def test_the_last_step_is_shortened_only_if_the_fmu_allows(self):
        fixed = self.repack(strict(2), "fixed.fmu", FIXED_STEP)
        for master in MASTERS:
            columns = self.columns(f"{strict(2)} --step 0.3 --master {master}")
            self.assertEqual(columns["time"], [0, 0.3, 0.6, 0.9, 1])
            self.assertAlmostEqual(columns["last_h"][-1], 0.1)
            columns = self.columns(f"{fixed} --step 0.3 --set fixed_step=true --master {master}")
            self.assertEqual((columns["time"], columns["steps"]), ([0, 0.3, 0.6, 0.9, 1], [0, 1, 2, 3, 3]))
        self.assertIn("cannot shorten", self.launch(f"{fixed} --step 0.3").stderr)

    def test_steps_that_do_not_add_up_exactly_still_meet_the_end(self):
        fixed = self.repack(strict(2), "fixed.fmu", FIXED_STEP)
        for step, end, steps in (
            (0.1, 0.3, 3),
            (1 / 3, 1, 3),
            (1 / 60, 2, 120),
            (1e-12, 5e-12, 5),
            (1e9, 1e11, 100),
        ):
            columns = self.columns(f"{fixed} --step {step} --end {end} --set fixed_step=true --set a=0")
            self.assertEqual(
                (columns["steps"][-1], len(columns["time"]), columns["time"][-1]), (steps, steps + 1, end)
            )

    def test_the_start_may_be_anywhere(self):
        for master in MASTERS:
            for start, end, times in (
                (-0.2, 0.1, [-0.2, -0.1, 0, 0.1]),
                (5, 5.2, [5, 5.1, 5.2]),
                (1, 1, [1]),
            ):
                columns = self.columns(f"{strict(3)} --start {start} --end {end} --master {master}")
                self.assertEqual(columns["time"], times)
                self.assert_close(columns["t"], times)


class Events(Cosim):
    def test_state_events_time_events_and_clocks_happen_at_their_own_times(self):
        self.write("u.csv", "time,u,mode,trigger,payload\n0,0,0,,\n0.32,,4,1,7\n0.6,,,1,8\n1,1,,0,\n")
        columns = self.columns(f"{EVENTS} --input u.csv --set stalls=2 --end 0.9")
        self.assert_close(columns["x"], [0, 0.1, 0.2, 0.05, 0.15, 0, 0.1, 0.2, 0.05, 0.15])
        self.assertEqual(columns["wrapped"], [0, 0, 0, 1, 1, 2, 2, 2, 3, 3])
        self.assert_close(columns["wrapped_at"][3::3], [0.25, 0.5, 0.75])
        self.assertEqual(columns["laters"], [0, 0, 0, 1, 1, 1, 2, 2, 3, 3])
        self.assertAlmostEqual(columns["alarm_at"][4], 0.37)
        # A tick at a communication point sees the inputs of that point, so it shows in the next row.
        self.assertEqual(columns["samples"], [0, 1, 1, 2, 3, 3, 4, 5, 5, 6])
        self.assert_close(columns["sampled"], [0, 0, 0, 0.2, 0.3, 0.3, 0.5, 0.6, 0.6, 0.8])
        self.assertEqual(columns["triggers"], [0, 0, 0, 0, 0, 1, 1, 2, 2, 2])
        self.assertEqual((columns["payload_seen"][5::2], columns["mode_seen"][4:6]), ([7, 8, 8], [0, 4]))

    def test_a_time_event_on_a_communication_point_is_not_lost_to_rounding(self):
        self.assertAlmostEqual(self.columns(f"{EVENTS} --set alarm=0.8")["alarm_at"][8], 0.8)

    def test_an_output_clock_triggers_an_input_clock_in_every_master(self):
        wires = [wire("a.wrapped", "b.trigger"), wire("a.wrapped_at", "b.payload")]
        system = self.write("s.xml", osp([simulator("a", EVENTS), simulator("b", EVENTS, 0.2)], wires))
        for flags in (*(f"--master {master}" for master in MASTERS), "--sync optimistic --check-rollback"):
            columns = self.columns(f"{system} {flags} --threads 2 --keep-threads")
            self.assertEqual(columns["b.triggers"][-1], 3)
            self.assertAlmostEqual(columns["b.payload_seen"][-1], 0.75)

    def test_an_fmu_that_never_makes_progress_is_reported(self):
        self.assertIn("no progress", self.launch(f"{EVENTS} --set stalls=-1", status=1).stderr)

    def test_clocks_that_cannot_be_kept_are_refused(self):
        self.rejects(self.repack(EVENTS, "a.fmu", FIXED_STEP), "clock 'sample'")
        self.rejects(
            self.repack(EVENTS, "b.fmu", ('intervalDecimal="0.15"', 'intervalDecimal="0"')),
            "modelDescription.xml:13",
        )


class Archives(Cosim):
    def test_odd_but_harmless_files_are_read(self):
        expected = self.outcome(strict(2))[0]
        latin = (('encoding="UTF-8"', 'encoding="ISO-8859-1"'), ('modelName="strict2"', 'modelName="größe"'))
        for name in (
            self.repack(strict(2), "back.fmu", rename=lambda entry: entry.replace("/", "\\")),
            self.repack(strict(2), "dot.FMU", rename=lambda entry: "./" + entry),
            self.repack(strict(2), "bom.fmu", encode=lambda text: text.encode("utf-8-sig")),
            self.repack(strict(2), "wide.fmu", encode=lambda text: text.encode("utf-16")),
            self.repack(strict(2), "ü ñ.fmu", *latin, encode=lambda text: text.encode("latin-1")),
            self.repack(strict(2), "twice.fmu", ('name="twice"', 'name="x"')),
        ):
            self.assertEqual(self.outcome(f"'{name}'")[0], expected, name)
        self.assertIn("größe", self.launch("'ü ñ.fmu' --describe").stdout)
        self.launch(self.repack(strict(3), "patch.fmu", ('fmiVersion="3.0"', 'fmiVersion="3.0.1"')))
        (self.folder / "ü t").mkdir()
        self.launch(strict(2), TMPDIR=str(self.folder / "ü t"))

    def test_dangerous_archives_are_refused(self):
        link = zipfile.ZipInfo("resources/link")
        link.create_system, link.external_attr = 3, (stat.S_IFLNK | 0o777) << 16
        for entry, cause in (
            ("../evil", "escapes"),
            ("a\\..\\..\\evil", "escapes"),
            (str(self.folder / "evil"), "escapes"),
            (link, "symbolic link"),
            ("a/" * 70 + "b", "nested"),
        ):
            self.rejects(self.repack(strict(2), "bad.fmu", extra=[(entry, "x")]), "bad.fmu", cause)
        self.assertFalse((self.folder / "evil").exists())

    def test_sizes_are_limited_whatever_an_archive_declares(self):
        for declared, cause in ((3 << 30, "limit"), (10, "damaged")):
            with zipfile.ZipFile(
                self.folder / self.repack(strict(2), "bomb.fmu"), "a", zipfile.ZIP_DEFLATED
            ) as archive:
                archive.writestr("resources/zeros", bytes(1 << 20))
                archive.getinfo("resources/zeros").file_size = declared
            self.rejects("bomb.fmu", "bomb.fmu", cause)

    def test_what_cannot_run_is_refused_with_the_cause(self):
        whole = strict(2).read_bytes()
        self.rejects(self.write("cut.fmu", whole[: len(whole) // 2]), "cut.fmu", "damaged")
        middle = len(whole) // 2
        self.rejects(
            self.write("flip.fmu", whole[:middle] + bytes(64) + whole[middle + 64 :]), "flip.fmu", "damaged"
        )
        self.rejects("missing.fmu", "missing.fmu", "No such file")
        self.rejects(
            self.repack(
                strict(2),
                "w.fmu",
                rename=lambda entry: None if ".so" in entry else entry,
                extra=[("binaries/win64/strict2.dll", "MZ")],
            ),
            "no binary",
            "win64",
        )
        self.rejects(
            self.repack(strict(2), "none.fmu", rename=lambda entry: None if "xml" in entry else entry),
            "no modelDescription.xml",
        )
        library = [("binaries/linux64/strict2.so", "no library")]
        self.rejects(
            self.repack(
                strict(2), "elf.fmu", rename=lambda entry: None if ".so" in entry else entry, extra=library
            ),
            "does not load",
        )
        for version, replacement, cause in (
            (3, ("<CoSimulation", "<ScheduledExecution"), "Scheduled Execution"),
            (2, ('fmiVersion="2.0"', 'fmiVersion="4.0"'), "version '4.0'"),
            (2, ("</ModelVariables>", "</Variables>"), "malformed XML"),
            (2, ("<ModelVariables>", "<a>" * 300 + "</a>" * 300 + "<ModelVariables>"), "nested"),
            (2, ('valueReference="22"', 'valueReference="x"'), "valueReference"),
        ):
            self.rejects(
                self.repack(strict(version), "m.fmu", replacement), "m.fmu/modelDescription.xml:", cause
            )
