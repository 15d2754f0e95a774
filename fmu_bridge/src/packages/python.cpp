#include "packages/python.hpp"

#include <dlfcn.h>

#include <algorithm>

#include "packages/command.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// An installation that has been moved has its library under its prefix, not where it was built.
constexpr const char* python_inquiry = R"(
import os, sys, sysconfig
get = lambda name: sysconfig.get_config_var(name) or ""
home = os.path.join(sys.base_prefix, "lib")
folders = [os.path.join(home, get("MULTIARCH")), home, home + "64", get("LIBDIR")]
names = [get("INSTSONAME"), get("LDLIBRARY"), "libpython%s.so.1.0" % get("LDVERSION")]
paths = [os.path.join(folder, name) for folder in folders for name in names if ".so" in name]
print("\nprogram=" + sys.executable)
print("library=" + next(filter(os.path.isfile, paths), ""))
)";

constexpr std::string_view how_to_supply_python =
    "activate a virtual environment, or set MUWARP_PYTHON to a python3 program";

std::string chosen_python() {
    if (std::string named = environment_value("MUWARP_PYTHON"); !named.empty()) return named;
    const std::string active = environment_value("VIRTUAL_ENV");
    return active.empty() ? "python3" : active + "/bin/python";
}

}  // namespace

bool calls_python(const ElfFile& library) {
    return std::ranges::any_of(library.symbols(), [](const ElfFile::Symbol& symbol) {
        const std::string_view name =
            std::string_view(symbol.name).substr(symbol.name.starts_with('_') ? 1 : 0);
        return !symbol.is_defined && name.size() > 2 && name.starts_with("Py") &&
               (name[2] == '_' || (name[2] >= 'A' && name[2] <= 'Z'));
    });
}

bool has_python() {
    return dlsym(RTLD_DEFAULT, "Py_IsInitialized") != nullptr;
}

const Python& Python::find(const Where& fmu) {
    static const Python python(fmu);
    return python;
}

Python::Python(const Where& fmu) {
    const std::string chosen = chosen_python();
    const Command::Outcome answer = Command({chosen, "-I", "-c", python_inquiry}, ".").wait();
    for (const std::string_view line : split_words(answer.output, "\n")) {
        if (line.starts_with("program=")) program_ = line.substr(line.find('=') + 1);
        if (line.starts_with("library=")) library_ = line.substr(line.find('=') + 1);
    }
    if (!answer.succeeded || program_.empty()) {
        const std::string_view said = trimmed(answer.output);
        fmu.refuse("it needs Python, and '{}' does not run ({}); {}", chosen,
                   said.empty() ? "it gave no answer" : said, how_to_supply_python);
    }
    if (library_.empty()) {
        fmu.refuse(
            "it needs Python's shared library, which {} lacks; install that (Debian: libpython3-dev), {}",
            program_, how_to_supply_python);
    }
}

void Python::load(const Where& fmu) const {
    void* const library = dlopen(library_.c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (library == nullptr) fmu.refuse("Python's library does not load: {}; {}", dlerror(), advice());
    // Some exports link to this one, which only leads to the other.
    dlopen(std::filesystem::path(library_).replace_filename("libpython3.so").c_str(), RTLD_NOW | RTLD_GLOBAL);
    // The interpreter finds its virtual environment from the name of its program.
    const auto decode =
        reinterpret_cast<wchar_t* (*)(const char*, std::size_t*)>(dlsym(library, "Py_DecodeLocale"));
    const auto set_name = reinterpret_cast<void (*)(const wchar_t*)>(dlsym(library, "Py_SetProgramName"));
    if (decode != nullptr && set_name != nullptr) set_name(decode(program_.c_str(), nullptr));
}

std::string Python::advice() const {
    return fmt::format("it runs in {}; for another Python, {}", program_, how_to_supply_python);
}

}  // namespace muwarp::cosim
