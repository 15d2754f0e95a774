"""The signal table in both formats, the summary and the report."""
import numpy as np

from cosim import Cosim, osp, simulator, strict, wire
from harness import FIXTURES, REPORT


class Results(Cosim):
    def test_hdf5_holds_what_csv_does_with_types_shapes_and_units(self):
        flags = (
            f"{strict(3)} --step 0.0005 --set u64_in=18446744073709551615 "
            "--set s_in=é --set bin_in=00ff --set f32_in=0.1"
        )
        columns = self.columns(flags)
        for master in ("kernel", "jacobi"):
            self.launch(f"{flags} --master {master} --output {master}.h5")
            file = self.open(f"{master}.h5")
            signals = file["signals"]
            self.assertEqual(list(file["signal_names"].asstr()), list(columns)[1:])
            self.assertEqual(
                (list(file["signal_times"]), list(signals["x"])), (columns["time"], columns["x"])
            )
            self.assertEqual(list(file["signal_ticks"][:]), list(range(0, 10**9 + 1, 500_000)))
            self.assertEqual(signals["m_out"][-1].tolist(), [[1, 2, 3], [4, 5, 6]])
            last = [signals[name][-1] for name in ("u64_out", "s_out", "bin_out", "f32_out", "above")]
            self.assertEqual(last, [2**64 - 1, "é".encode(), b"00ff", np.float32(0.1), 0])
            self.assertEqual(signals["x_km"].attrs["unit"], b"km")
            self.assertEqual(list(file["summary/fmu_seconds"].attrs), ["strict3"])

    def test_the_time_of_a_master_without_the_kernel_goes_to_the_fmus(self):
        self.launch(f"{strict(2)} --step 0.0005 --master jacobi --threads 1 --output out.h5")
        summary = self.open("out.h5")["summary"]
        shares = summary["time_shares"].attrs
        self.assertEqual(shares["waiting"], 0)
        self.assertGreater(shares["handlers"], 0)
        self.assertAlmostEqual(shares["handlers"] + shares["kernel"], 1)

    def test_an_array_may_be_empty(self):
        self.launch(f"{strict(3)} --set n=0 --output out.h5")
        self.assertEqual(self.open("out.h5")["signals/v_out"].shape, (11, 0))

    def test_names_and_texts_stay_text(self):
        system = self.write("s.xml", osp([simulator("=a,&quot;b/&lt;i&gt;$", s_in="@cmd")]))
        columns = self.columns(f"{system} --record *.s_out")
        self.assertEqual((list(columns)[1], list(columns.values())[1][0]), ("'=a,\"b/<i>$.s_out", "'@cmd"))
        self.launch(f"{system} --record *.x --output out.h5 --master graph --save-schedule plan.json")
        self.assertEqual(list(self.open("out.h5")["signals"]), ['=a,"b%2F<i>$.x'])
        result = self.attempt(REPORT, f"out.h5 plan.json {FIXTURES / 'results-1-cosim.h5'} -o page.html")
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        page = self.contents("page.html").decode()
        self.assertNotIn("<i>", page)
        for caption in (
            "=a,&quot;b/&lt;i&gt;$.x",
            "m_out",
            "Time in each FMU",
            "Schedule of one hyper-step: plan.json",
        ):
            self.assertIn(f"<figcaption>{caption}</figcaption>", page)
        self.refused(REPORT, self.write("other.json", "[]"), "not a schedule")

    def test_the_summary_tells_where_the_time_went(self):
        system = self.write(
            "s.xml",
            osp([simulator("light"), simulator("dear", work=1_000_000)], [wire("light.x", "dear.u1")]),
        )
        summary = self.outcome(f"{system} --threads 1")[1]
        self.assertEqual((summary["committed_events"], summary["master"]), (20, "kernel"))
        self.assertEqual(list(summary["fmu_seconds"]), ["light", "dear"])
        self.assertGreater(summary["fmu_seconds"]["dear"], 0)
