import html.parser
import shlex

import h5py

from harness import FIXTURES, PHOLD, RECORDING, REPORT, Case


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.texts = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [
            value for name, value in attributes if name in ("src", "href") or name.startswith("on")
        ]

    def handle_data(self, data):
        self.texts.append(data)


class Report(Case):
    def report(self, *names):
        result = self.attempt(REPORT, [*map(str, names), "-o", "page.html"])
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return Page(self.contents("page.html").decode())

    def test_shows_several_runs_in_one_self_contained_page(self):
        digest = self.simulate(PHOLD, "--lps 100 --end 100 --output phold.h5")["digest"]
        self.attempt(RECORDING, "--fail-at 10 --locals 3 --output failed.h5")
        page = self.report(FIXTURES / "results-1.h5", "phold.h5", "failed.h5")
        self.assertLessEqual(
            {digest, "incomplete", "level", "alarm", "LBTS", "Sent to other workers"}, set(page.texts)
        )
        self.assertGreaterEqual(len(page.sources), 12)
        self.assertTrue(all(source.startswith("data:image/png") for source in page.sources))

    def test_names_stay_text(self):
        name = '"><script>alert(1)</script><img src=x onerror=y> $\\nonsense{$'
        self.simulate(RECORDING, f"--series {shlex.quote(name)} --output '_<b>$\\x{{$.h5'")
        page = self.report("_<b>$\\x{$.h5", FIXTURES / "results-1.h5")
        self.assertIn(name, page.texts)
        self.assertFalse({"script", "b"} & set(page.tags))
        self.assertTrue(all(source.startswith("data:image/png") for source in page.sources))

    def test_refuses_what_is_not_a_results_file(self):
        self.simulate(PHOLD, "--lps 10 --end 1 --output run.h5 --checkpoint checkpoint.h5")
        (self.folder / "text.h5").write_text("text")
        (self.folder / "cut.h5").write_bytes(self.contents("run.h5")[:3000])
        for flags, cause in (
            ("missing.h5", "is not a file"),
            ("text.h5", "not a muwarp results file"),
            ("cut.h5", "is damaged"),
            ("checkpoint.h5", "is a checkpoint"),
            ("run.h5 -o run.h5", "would replace"),
            ("run.h5 -o no/page.html", "cannot write"),
        ):
            self.refused(REPORT, flags, cause)
        with h5py.File(self.folder / "run.h5", "r+") as file:
            file.attrs["format_version"] = 2
        self.refused(REPORT, "run.h5", "from a newer muwarp")
