"""The test of the manual fails on a page that is wrong."""
import harness
import pages
from reader import Reader


def block(marker, language, text):
    return f"<!-- {marker} -->\n```{language}\n{text}\n```\n"


ECHO = block("run", "sh", "echo 'served   12'; echo 'took 3.5 s'")
SUM = block("run", "python", "total = 1 + 2\nprint(total)")


class Checker(harness.Case):
    def read(self, text):
        page = self.folder / "page.md"
        page.write_text(text)
        pages.check_links(page)
        pages.check_width(page)
        with Reader() as reader:
            reader.follow(page)

    def test_a_right_page_passes(self):
        self.read(
            "# A `page`\n[Up](#a-page)\n"
            + ECHO
            + block("output: varies took", "text", "served ...2\ntook 1,000 s")
            + block("file in/a.txt", "text", "water")
            + '<!-- check: grep -q water in/a.txt && grep -q served "$OUTPUT" -->\n'
            + SUM
            + block("output", "text", "3")
            + block("run", "python", "total += 1")
            + "<!-- check: total == 4 -->\n"
            + block("from models/examples/minimal/main.cpp", "cpp", "struct Job {\n// ...\nstruct Node {")
            + block("skip: it fails", "sh", "false")
        )

    def test_each_mistake_is_named(self):
        for text, cause in [
            ("```sh\ntrue\n```\n", "page.md:1: no marker"),
            ("- A list\n  ```sh\n  true\n  ```\n", "page.md:2: no marker"),
            ("```sh\ntrue\n", "not closed"),
            ("<!-- run -->\n", "no block follows"),
            (block("rnu", "sh", "true"), "no known marker"),
            (block("skip", "sh", "true"), "needs an argument"),
            (block("run", "toml", "a = 1"), "does not take"),
            (ECHO, "nothing checks"),
            ("<!-- check: true -->\n", "nothing has run"),
            (ECHO + block("output", "text", "..."), "shows nothing"),
            (ECHO + block("output", "text", "served 1"), "not printed"),
            (ECHO + block("output", "text", "took 3.5 s\nserved 12"), "in this order: served 12"),
            (ECHO + block("output: varies took", "text", "served 13"), "not printed"),
            (ECHO + "<!-- check: false -->\n", "'check' failed"),
            (block("run", "sh", "false | true\ntrue") + "<!-- check: true -->\n", "'run' failed"),
            (SUM + "<!-- check: total == 4 -->\n", "'check' failed"),
            (block("run", "python", "1 / 0") + "<!-- check: True -->\n", "ZeroDivisionError"),
            (block("run", "python", "exit()") + "<!-- check: True -->\n", "'run' failed"),
            (block("program idle", "cpp", "int main() {}"), "no later block runs ./idle"),
            (block("from models/examples/minimal/main.cpp", "cpp", "struct Task {"), "does not have"),
            (block("from models/examples/minimal/main.cpp", "cpp", "struct Job {\n};"), "in one piece"),
            ("[Gone](gone.md)\n", "does not exist"),
            ("# Here\n[There](#there)\n", "no heading #there"),
            ("word " * 30, "columns"),
        ]:
            with self.subTest(text), self.assertRaisesRegex(pages.Mistake, cause):
                self.read(text)
