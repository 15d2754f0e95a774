#pragma once

#include <string>

#include "packages/elf_file.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {

/// Whether it calls Python's C interface, as the exports of PythonFMU do.
bool calls_python(const ElfFile& library);
/// Whether this program has an interpreter already.
bool has_python();

/// The user's Python: that of MUWARP_PYTHON, or of the active virtual environment, or the first in PATH.
class Python {
public:
    /// Asks it where its library is, once. Refuses in the name of `fmu` if there is none to load.
    static const Python& find(const Where& fmu);

    /// For good, and for all libraries that are loaded later. The FMU starts the interpreter.
    void load(const Where& fmu) const;
    /// How to choose another.
    [[nodiscard]] std::string advice() const;

private:
    explicit Python(const Where& fmu);

    std::string program_;
    std::string library_;
};

}  // namespace muwarp::cosim
