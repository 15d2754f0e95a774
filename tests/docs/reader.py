"""Does what a page tells its reader to do, in a temporary folder."""
import contextlib
import functools
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import BUILD, PATIENCE
from pages import ROOT, Mistake, first_misquoted, first_missing, steps

PACKAGE = BUILD / "tests/docs/package"
# What is left of each script to do: the project is built, and this is one of its tests.
SCRIPTS = {"build": "", "test": "", "run": 'exec build/bin/muwarp-phold "$@"'}
PROJECT = """\
cmake_minimum_required(VERSION 3.22)
project(manual LANGUAGES CXX)
find_package(muwarp REQUIRED)
add_compile_options(-Wall -Werror -Wno-deprecated-declarations)
foreach(library muwarp fmu cosim rti)
    if(TARGET muwarp::${library})
        add_executable(${library} main.cpp)
        target_link_libraries(${library} PRIVATE muwarp::${library})
    endif()
endforeach()
"""


@functools.cache
def workshop():
    """One project builds all programs in turn, so that it is configured only once."""
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "CMakeLists.txt").write_text(PROJECT)
    return folder


class Reader(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.aside = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.folder = self.aside / "muwarp"
        self.folder.mkdir()
        (self.folder / "build").symlink_to(BUILD)
        for name in ("models", "tests", "fmu_bridge"):
            (self.folder / name).symlink_to(ROOT / name)
        (self.folder / "scripts").mkdir()
        for name, command in SCRIPTS.items():
            (self.folder / "scripts" / name).write_text(f"#!/bin/sh\n{command}\n")
            (self.folder / "scripts" / name).chmod(0o755)
        self.output = self.aside / "output"
        self.environment = os.environ | {
            "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
            "PYTHONPATH": f"{BUILD / 'share/muwarp/python'}",
            "PYTHONDONTWRITEBYTECODE": "1",
            "MPLBACKEND": "Agg",
            "OUTPUT": str(self.output),
            "CXX": (PACKAGE / "compiler").read_text(),
            "LDFLAGS": "-fuse-ld=gold" if shutil.which("ld.gold") else "",
            "CMAKE_BUILD_TYPE": "None",
            "muwarp_DIR": str(PACKAGE),
            "OMPI_MCA_hwloc_base_binding_policy": "none",
            "OMPI_MCA_mpi_yield_when_idle": "1",
        }
        self.interpreter = None

    def start(self, command, **options):
        process = subprocess.Popen(
            command, cwd=self.folder, env=self.environment, start_new_session=True, text=True, **options
        )

        def end():
            with process, contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        self.callback(end)
        return process

    def shell(self, script, log):
        with open(log, "w") as file:
            command = ["bash", "-e", "-o", "pipefail", "-c", script]
            return self.start(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file).wait(PATIENCE) == 0

    def python(self, mode, code, log):
        if not self.interpreter:
            command = [sys.executable, Path(__file__).with_name("interpreter.py")]
            self.interpreter = self.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        print(json.dumps([mode, code, str(log)]), file=self.interpreter.stdin, flush=True)
        replied, _, _ = select.select([self.interpreter.stdout], [], [], PATIENCE)
        return bool(replied) and self.interpreter.stdout.readline() == "true\n"

    def compile(self, argument, source, log):
        name, _, library = argument.partition(": muwarp::")
        target = library or "muwarp"
        project = Path(workshop().name)
        (project / "main.cpp").write_text(source)
        return self.shell(
            f"cd '{project}'\n"
            "[[ -f build/Makefile ]] || cmake -B build -G 'Unix Makefiles'\n"
            f"make -s -C build --always-make {target}/fast\n"
            f"mv build/{target} '{self.folder / name}'",
            log,
        )

    def follow(self, page):
        all_steps = steps(page)
        language = None
        for step in all_steps:
            language = step.language if step.kind == "run" else language
            parts = [
                other for other in all_steps if (other.kind, other.argument) == (step.kind, step.argument)
            ]
            if step.kind == "program" and step is not parts[-1]:
                continue
            if cause := self.take(step, language, parts):
                raise Mistake(page, step.line, cause)

    def take(self, step, language, parts):
        """Returns what went wrong, if anything did."""
        log = self.output if step.kind == "run" else self.aside / "log"
        succeeded = True
        if step.kind == "run":
            succeeded = (
                self.shell(step.text, log) if language == "sh" else self.python("exec", step.text, log)
            )
        elif step.kind == "check":
            check = step.argument
            succeeded = self.shell(check, log) if language == "sh" else self.python("eval", check, log)
        elif step.kind == "program":
            succeeded = self.compile(step.argument, "\n".join(part.text for part in parts), log)
        elif step.kind == "file":
            (self.folder / step.argument).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / step.argument).write_text(step.text)
        elif step.kind == "from":
            if stretch := first_misquoted(step.text, (ROOT / step.argument).read_text()):
                return f"{step.argument} does not have, in one piece and in this order:\n{stretch}"
        elif step.kind == "output":
            varying = [
                word.strip() for word in step.argument.removeprefix("varies").split(",") if word.strip()
            ]
            if line := first_missing(step.text, tail(self.output, None), varying):
                return f"this was not printed, in this order: {line}\n{tail(self.output)}"
        if not succeeded:
            return f"'{step.kind}' failed:\n{tail(log)}{tail(self.output) if step.kind == 'check' else ''}"
        return None


def tail(log, characters=6000):
    text = log.read_text(errors="replace")
    return text[-characters:] if characters else text
