"""Reads the steps and links of a Markdown page. CONTRIBUTING.md describes the markers."""
import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MARKER = re.compile(r"<!-- (run|output|check|program|from|file|skip)\b:? ?(.*?) ?-->")
LANGUAGES = {"run": ("sh", "python"), "program": ("cpp",)}
WIDTH = 120


class Mistake(AssertionError):
    def __init__(self, page, line, cause):
        super().__init__(f"{page.name}:{line}: {cause}")


@dataclass
class Step:
    line: int
    kind: str
    argument: str
    language: str = ""
    text: str = ""


def all_pages():
    return [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def split(page):
    """Yields (line number, line, None) for prose, and (line number, text, language) for a fenced block."""
    lines = enumerate(page.read_text().splitlines(), 1)
    for number, line in lines:
        fence = re.match(r"( *)(`{3,}|~{3,}) *(\S*)", line)
        if not fence:
            yield number, line, None
            continue
        text = ""
        for _, inner in lines:
            if inner.strip() == fence[2]:
                break
            text += inner.removeprefix(fence[1]) + "\n"
        else:
            raise Mistake(page, number, "the block is not closed")
        yield number, text, fence[3]


def prose(page):
    return [(number, line) for number, line, language in split(page) if language is None]


def steps(page):
    found, open_step = [], None
    for number, text, language in [*split(page), (0, "", None)]:
        if language is not None:
            if open_step:
                open_step.language, open_step.text = language, text
            elif language != "floors":  # scripts/check-floors reads these
                raise Mistake(page, number, "no marker says how this block is tested, or why it is not")
            open_step = None
        elif open_step:
            raise Mistake(page, open_step.line, "no block follows this marker")
        elif text.lstrip().startswith("<!--"):
            marker = MARKER.fullmatch(text.strip())
            if not marker:
                raise Mistake(page, number, "this is no known marker")
            found.append(Step(number, marker[1], marker[2]))
            open_step = found[-1] if marker[1] != "check" else None
    for index, step in enumerate(found):
        if cause := flaw(step, found[:index], found[index + 1 :]):
            raise Mistake(page, step.line, cause)
    return found


def flaw(step, earlier, later):
    if step.kind not in ("run", "output") and not step.argument:
        return f"'{step.kind}' needs an argument"
    if step.language not in LANGUAGES.get(step.kind, (step.language,)):
        return f"'{step.kind}' does not take a block of '{step.language}'"
    if step.kind == "run" and not (later and later[0].kind in ("output", "check")):
        return "nothing checks the result of this block"
    if step.kind in ("output", "check") and not any(other.kind == "run" for other in earlier):
        return "nothing has run before this"
    if step.kind in ("output", "from") and not step.text.replace("...", "").strip():
        return "this block shows nothing"
    if step.kind == "program":
        name = step.argument.partition(":")[0]
        if not any(other.kind == "run" and f"./{name}" in other.text for other in later):
            return f"no later block runs ./{name}"
    return None


def first_missing(shown, real, varying=()):
    """The first line of `shown` that `real` does not have in that order."""

    def plain(line):
        line = " ".join(line.split())
        return re.sub(r"\d[\d,.]*", "0", line) if any(word in line for word in varying) else line

    remaining = map(plain, re.split(r"[\r\n]", real))
    for line in shown.splitlines():
        if line.strip() in ("", "..."):
            continue
        pattern = ".*".join(map(re.escape, plain(line).split("...")))
        if not any(re.fullmatch(pattern, candidate) for candidate in remaining):
            return line
    return None


def first_misquoted(shown, source):
    """The first stretch of `shown`, between lines of dots, that `source` does not have in one piece."""
    rest = "".join(source.split())
    for stretch in re.split(r"(?m)^ *(?://|#)? *\.\.\.$", shown):
        if squeezed := "".join(stretch.split()):
            _, found, rest = rest.partition(squeezed)
            if not found:
                return stretch
    return None


def anchors(page):
    found = []
    for _, line in prose(page):
        if heading := re.match(r"#+ (.*)", line):
            found.append(re.sub(r"[^\w -]", "", heading[1].lower()).replace(" ", "-"))
    return {*found, *(f"{name}-{n}" for name in found for n in range(1, found.count(name)))}


def links(page):
    """Yields (line number, file, anchor) for each link within the project."""
    for number, line in prose(page):
        for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`|<!--.*-->", "", line)):
            if "://" not in target:
                path, _, anchor = target.partition("#")
                yield number, (page.parent / path).resolve() if path else page, anchor


def check_links(page):
    for number, path, anchor in links(page):
        if not path.exists():
            raise Mistake(page, number, f"{path} does not exist")
        if anchor and anchor not in anchors(path):
            raise Mistake(page, number, f"{path.name} has no heading #{anchor}")


def check_width(page):
    for number, line in prose(page):
        if len(line) > WIDTH and not line.lstrip().startswith(("|", "<!--", "![")):
            raise Mistake(page, number, f"the line has over {WIDTH} columns")
