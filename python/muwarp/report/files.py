"""Turns files of results into the file of a page."""
import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import h5py

from ..reading import open_results
from ..results import ResultsError
from .page import page
from .runs import Run, is_cosimulation
from .schedule import schedule_chart
from .signals import recorded_names


def write_report(paths: Sequence[Path], output: Path, only: Sequence[str], time_unit: str) -> None:
    """Raises ResultsError, which names the file or the flag that is at fault."""
    paths = list(dict.fromkeys(paths))
    names_differ = len({path.name for path in paths}) == len(paths)
    labels = [os.fsencode(path.name if names_differ else path).decode(errors="replace") for path in paths]
    runs: list[Run] = []
    schedules = []
    with contextlib.ExitStack() as files:
        for path, label in zip(paths, labels):
            if not path.is_file():
                raise ResultsError(f"'{path}' is not a file")
            try:
                results = files.enter_context(open_results(path))
            except OSError as error:
                raise ResultsError(f"cannot read '{path}': {error.strerror}") from error
            except ResultsError:
                if path.suffix.lower() != ".json":
                    raise
                schedules.append(schedule_chart(path, label))
            else:
                runs.append(Run(label, results, "s" if is_cosimulation(results) else time_unit, len(runs)))
        if output.is_file() and h5py.is_hdf5(output):
            raise ResultsError(f"--output: '{output}' is an HDF5 file, which the page would replace")
        if output.exists() and any(map(output.samefile, paths)):
            raise ResultsError(f"--output: '{output}' is one of the files to report on")
        for pattern in only:
            if not recorded_names(runs, [pattern]):
                raise ResultsError(f"--signals: no signal or series matches '{pattern}'")
        try:
            contents = page(", ".join(labels), runs, recorded_names(runs, only), schedules)
        except ResultsError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise ResultsError(
                f"something in {', '.join(labels)} is not as muwarp wrote it: {error!r}"
            ) from error
    try:
        output.write_text(contents, encoding="utf-8", errors="replace")
    except OSError as error:
        raise ResultsError(f"--output: cannot write '{output}': {error.strerror}") from error
