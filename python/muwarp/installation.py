"""Where the package finds its programs and examples: within a wheel, a build folder or an installation."""
import os
import re
import shutil
import signal
import sys
from pathlib import Path

from .errors import InputError

_PACKAGE = Path(__file__).resolve().parent
#: Of PREFIX/share/muwarp/python/muwarp.
_PREFIX = _PACKAGE.parent.parent.parent.parent
_DEBIAN_PACKAGES = {
    "libboost_serialization": "libboost-serialization-dev",
    "libfmt": "libfmt-dev",
    "libhdf5": "libhdf5-dev",
    "libmetis": "libmetis-dev",
    "libmpi": "libopenmpi-dev",
    "libpugixml": "libpugixml-dev",
    "libtomlplusplus": "libtomlplusplus-dev",
    "libyaml-cpp": "libyaml-cpp-dev",
    "libzip": "libzip-dev",
}


def example(name: str) -> Path:
    """The path of an example that comes with muwarp, such as "house", "lag.fmu" or "epidemic".

    >>> results = muwarp.System(muwarp.example("house")).simulate()
    """
    for folder in (_PACKAGE / "examples", _PREFIX / "examples", _PREFIX / "share/muwarp/examples"):
        if (folder / name).exists():
            return folder / name
        if folder.is_dir():
            names = ", ".join(sorted(each.name for each in folder.iterdir()))
            raise InputError(f"there is no example '{name}'; there are {names}")
    raise InputError("this copy of muwarp has no examples; `pip install` builds them")


def program(name: str) -> Path:
    """One of muwarp's programs: the package's own, or else that on the path."""
    found = shutil.which(name, path=os.pathsep.join(map(str, (_PACKAGE / "bin", _PREFIX / "bin"))))
    if not (found := found or shutil.which(name)):
        raise InputError(f"{name} is not installed; `pip install` builds it")
    return Path(found)


def explain_missing_library(message: str) -> str:
    """Adds to what the system's loader has said how to get the library that it lacks."""
    if not (found := re.search(r"([^\s:]+\.so[.\d]*): cannot open shared object file", message)):
        return message
    packages = [package for start, package in _DEBIAN_PACKAGES.items() if found[1].startswith(start)]
    how = f"install it (Debian: {packages[0]})" if packages else "install it"
    return (
        f"{message}\nThe system library {found[1]} is missing: {how}, or add its folder to LD_LIBRARY_PATH."
    )


def _become(name: str) -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(_PACKAGE / "bin" / name, [name, *sys.argv[1:]])


def cosim_command() -> None:
    """A wheel's command muwarp-cosim."""
    _become("muwarp-cosim")


def run_command() -> None:
    """A wheel's command muwarp-run."""
    _become("muwarp-run")
