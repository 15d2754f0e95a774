"""What can go wrong, by exit status."""
import difflib
from collections.abc import Iterable


class BadInput(Exception):
    status = 2


class RunFailed(Exception):
    status = 1


def suggestion(wrong: str, names: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(wrong, list(names), n=1)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""
