"""The README and the manual say what the programs do."""
import unittest

import pages
from reader import Reader


class Manual(unittest.TestCase):
    def test_links_resolve_and_lines_fit(self):
        for page in pages.all_pages():
            with self.subTest(page.name):
                pages.check_links(page)
                pages.check_width(page)

    def test_the_table_of_contents_has_every_page(self):
        readme, *others = pages.all_pages()
        table = {number for number, line in pages.prose(readme) if line.startswith("| [")}
        self.assertEqual({path for number, path, _ in pages.links(readme) if number in table}, set(others))


def add_test_of(page):
    def test(self):
        with Reader() as reader:
            reader.follow(page)

    setattr(Manual, f"test_page_{page.stem.lower().replace('-', '_')}", test)


for each in pages.all_pages():
    add_test_of(each)

if __name__ == "__main__":
    unittest.main()
