"""The version, which is set only in the top CMakeLists.txt."""
import re
from pathlib import Path


def _version() -> str:
    filled_in_by_cmake = "@PROJECT_VERSION@"
    if not filled_in_by_cmake.startswith("@"):
        return filled_in_by_cmake
    project = Path(__file__).resolve().parents[2] / "CMakeLists.txt"
    if project.is_file() and (found := re.search(rb"project\(muwarp VERSION ([\d.]+)", project.read_bytes())):
        return found[1].decode()
    from importlib import metadata

    try:
        return metadata.version("muwarp")
    except metadata.PackageNotFoundError:
        return "unknown"


__version__ = _version()
