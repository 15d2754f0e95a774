"""From an FMU's files to a binary that is the instance's own."""
import subprocess
import sys
import zipfile

from cosim import strict
from ramps import BINARY, RAMP, Ramps

LISTED = '<SourceFiles><File name="ramp.c"/></SourceFiles>'
CALLS_PYTHON = """
int Py_IsInitialized(void), PyRun_SimpleString(const char*);
void Py_Initialize(void), *PyImport_ImportModule(const char*), *PyObject_GetAttrString(void*, const char*);
double PyFloat_AsDouble(void*);
static double rate(void) {
    if (!Py_IsInitialized()) Py_Initialize();
    PyRun_SimpleString("import math, rates; rates.rate += math.cos(0)");
    return PyFloat_AsDouble(PyObject_GetAttrString(PyImport_ImportModule("rates"), "rate"));
}
#define RATE rate()
"""


class Binaries(Ramps):
    def test_instances_share_no_singleton(self):
        binary = self.compile("-DSINGLETON", language="c++")
        one, other = (self.pack(name, {BINARY: binary}) for name in ("one.fmu", "other.fmu"))
        for second in (one, other):
            row = self.last_row(self.pair(one, second))
            self.assertEqual((row["a.x"], row["b.x"], row["a.process"]), (4, 40, row["b.process"]))

    def test_instances_share_no_library_that_comes_with_them(self):
        state = "double* values(void) { static double all[4]; return all; }"
        files = {
            "binaries/linux64/libs.so": self.compile("-Wl,-soname,libs.so", source=state, name="libs.so")
        }
        files[BINARY] = self.compile("-DCOMPANION", "-L.", "-ls")
        one, other = (self.pack(name, files) for name in ("one.fmu", "other.fmu"))
        for second in (one, other):
            row = self.last_row(self.pair(one, second))
            self.assertEqual((row["a.x"], row["b.x"]), (4, 40))
        self.rejects(self.pack("alone.fmu", {BINARY: files[BINARY]}), "libs.so", "LD_LIBRARY_PATH")

    def test_a_binary_keeps_its_own_functions_whatever_their_names(self):
        own = "int compress(void) { return 2; }\nint CVode(void) { return 3; }\n"
        own += "#define RATE compress() * CVode()\n"
        self.assertEqual(self.last_row(self.pack("a.fmu", {BINARY: self.compile(before=own)}))["x"], 24)

    def test_a_misnamed_binary_is_taken_if_no_other_could_be_meant(self):
        binary = self.compile()
        files = {"binaries/linux64/old.so": binary, "binaries/linux64/a.so": self.compile(source="int a;")}
        files["binaries/linux32/old.so"] = binary
        self.assertRegex(self.launch(self.pack("a.fmu", files)).stderr, "warning: .*ramp.so.*linux64/old.so")
        files["binaries/linux64/new.so"] = binary
        self.rejects(self.pack("b.fmu", files), "new.so", "old.so", "could be meant")

    def test_an_unpacked_fmu_runs_alike_and_is_left_as_it_was(self):
        with zipfile.ZipFile(strict(2)) as fmu:
            fmu.extractall(self.folder / "with space/strict2")

        def files():
            return {path: path.read_bytes() for path in self.folder.glob("with space/**/*") if path.is_file()}

        before = files()
        self.assertEqual(self.outcome("'with space/strict2'")[0], self.outcome(strict(2))[0])
        self.assertEqual(files(), before)

    def test_a_crash_while_it_is_loaded_is_reported(self):
        early = "void abort(void);\n__attribute__((constructor)) static void early(void) { abort(); }\n"
        fmu = self.pack("a.fmu", {BINARY: self.compile(before=early)})
        for flags in ("", "--isolate *"):
            message = self.launch(f"{fmu} {flags}", status=1, LSAN_OPTIONS="detect_leaks=0").stderr
            self.assertRegex(message, "a.fmu: .* loaded: it crashed with SIGABRT")


class Sources(Ramps):
    def launch(self, flags, ranks=1, status=0, **environment):
        return super().launch(flags, ranks, status, XDG_CACHE_HOME=str(self.folder / "cache"), **environment)

    def cached(self):
        return list(self.folder.glob("cache/muwarp/*"))

    def test_sources_are_compiled_once_for_each_content(self):
        source = "#define FMI2_FUNCTION_PREFIX other_\n" + RAMP
        fmu = self.pack("a.fmu", {"sources/ramp.c": source}, inner=LISTED)
        self.assertIn("sources", self.launch(f"{fmu} --describe").stdout)
        self.assertEqual(self.cached(), [])
        self.assertIn("'absent-cc'", self.launch(fmu, status=2, CC="absent-cc").stderr)
        self.assertEqual(self.last_row(fmu)["x"], 4)
        (self.folder / fmu).rename(self.folder / "b.fmu")
        self.assertEqual(self.last_row("b.fmu", CC="absent-cc")["x"], 4)

        (entry,) = self.cached()
        entry.write_bytes(entry.read_bytes()[:2000])
        self.assertEqual(self.last_row("b.fmu")["x"], 4)
        self.pack("b.fmu", {"sources/ramp.c": "#define RATE 3\n" + source}, inner=LISTED)
        self.assertEqual((self.last_row("b.fmu")["x"], len(self.cached())), (12, 2))

    def test_a_cache_that_others_can_write_to_is_not_used(self):
        (self.folder / "cache/muwarp").mkdir(parents=True)
        (self.folder / "cache/muwarp").chmod(0o777)
        unlisted = self.pack("a.fmu", {"sources/all.c": '#include "ramp.c"', "sources/ramp.c": RAMP})
        self.assertIn("cannot be kept", self.launch(unlisted).stderr)
        self.assertEqual(self.cached(), [])

    def test_a_build_description_is_followed(self):
        description = """<fmiBuildDescription fmiVersion="3.0">
        <BuildConfiguration modelIdentifier="other"><SourceFileSet><SourceFile name="no.c"/></SourceFileSet>
        </BuildConfiguration>
        <BuildConfiguration modelIdentifier="ramp" platform="x86_64-windows">
          <SourceFileSet><SourceFile name="no.c"/></SourceFileSet></BuildConfiguration>
        <BuildConfiguration modelIdentifier="ramp">
          <SourceFileSet language="C99" compilerOptions="-include rate.h"><SourceFile name="Model\\Ramp.c"/>
            <PreprocessorDefinition name="RATE" value="rate(2 + 1)"/><IncludeDirectory name="include"/>
          </SourceFileSet>
          <SourceFileSet language="C++11"><SourceFile name="rate.c"/></SourceFileSet>
          <Library name="z" external="true"/>
        </BuildConfiguration></fmiBuildDescription>"""
        rate = """#include "fmi3Functions.h"
        extern "C" const char* zlibVersion();
        extern "C" fmi3Float64 rate(int n) { return zlibVersion() != nullptr ? 2 * n : 0; }"""
        files = {
            "sources/buildDescription.xml": description,
            "sources/model/ramp.c": RAMP,
            "sources/include/rate.h": "double rate(int);",
            "sources/rate.c": rate,
        }
        self.assertEqual(self.last_row(self.pack("a.fmu", files, inner=LISTED))["x"], 24)

    def test_a_failure_shows_the_words_of_the_compiler(self):
        for source, words in (
            ("#error no licence\n", ("ramp.c:1", "no licence")),
            ("double absent(void);\n#define RATE absent()\n" + RAMP, ("absent",)),
        ):
            self.rejects(self.pack("a.fmu", {"sources/ramp.c": source}, inner=LISTED), "a.fmu", *words)
        self.rejects(self.pack("a.fmu", {"sources/other.c": ""}, inner=LISTED), "'ramp.c'")
        self.assertEqual(self.cached(), [])


class Python(Ramps):
    def test_each_instance_has_an_interpreter_with_the_packages_of_the_active_environment(self):
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", self.folder / "env"], check=True)
        next(self.folder.glob("env/lib/*/site-packages")).joinpath("rates.py").write_text("rate = 0.0")
        fmu = self.pack("a.fmu", {BINARY: self.compile(before=CALLS_PYTHON)})
        row = self.last_row(self.pair(fmu, fmu), VIRTUAL_ENV=str(self.folder / "env"))
        self.assertEqual((row["a.x"], row["b.x"]), (10, 10))
        message = self.launch(fmu, status=2, MUWARP_PYTHON="absent-python").stderr
        self.assertRegex(message, "needs Python.*'absent-python'.*MUWARP_PYTHON")
