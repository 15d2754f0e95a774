#include "packages/binary.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "packages/compiler.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// A function that only this version and interface have.
std::string telling_function(const Description& description) {
    return fmt::format("fmi{}{}", description.version == 1 ? "" : std::to_string(description.version),
                       description.is_model_exchange() ? "SetContinuousStates" : "DoStep");
}

/// Whether the program's own libraries would take the place of an FMU's function or variable, as they would
/// for one named `step` or `compress`. The allocator and the C++ runtime have to be the same for all.
bool would_be_displaced(const std::string& symbol) {
    static const std::set<std::string_view> allocator{
        "malloc",         "calloc", "realloc", "reallocarray",       "free",    "cfree",        "memalign",
        "posix_memalign", "valloc", "pvalloc", "malloc_usable_size", "environ", "aligned_alloc"};
    return !symbol.starts_with('_') && !allocator.contains(symbol) &&
           dlsym(RTLD_DEFAULT, symbol.c_str()) != nullptr;
}

class BinaryFinder {
public:
    BinaryFinder(const Archive& archive, const std::filesystem::path& folder, const Description& description,
                 const std::string& fmu)
        : archive_(archive), folder_(folder), description_(description), where_{fmu} {
        for (const auto& [file, entry] : archive.files()) {
            if (!file.starts_with("binaries/") && file.find(".so") == std::string::npos) continue;
            if (ElfFile library(folder / file); library.is_native())
                libraries_.emplace(file, std::move(library));
        }
    }

    Binary prepare() {
        const std::string file = choose();
        binary_.file = folder_ / file;
        const ElfFile& own = libraries_.insert_or_assign(file, ElfFile(binary_.file)).first->second;
        const std::string function = telling_function(description_);
        if (const ElfFile::Symbol* symbol = own.export_ending(function);
            symbol != nullptr && description_.version > 1)
            binary_.prefix = symbol->name.substr(0, symbol->name.size() - function.size());
        std::erase_if(libraries_,
                      [&](const auto& other) { return other.first != file && is_needless(other.first); });
        for (const auto& [name, library] : libraries_) {
            if (name != file) binary_.companions.push_back(library.path().filename());
        }
        binary_.stays_loaded = std::ranges::any_of(own.symbols(), &ElfFile::Symbol::is_unique);
        if (needs_python()) binary_.python = &Python::find(where_);
        separate_symbols();
        return std::move(binary_);
    }

private:
    /// It is a copy of one beside the binary, or the binary of the other interface.
    [[nodiscard]] bool is_needless(const std::string& file) const {
        const ElfFile& library = libraries_.at(file);
        const std::filesystem::path beside = binary_.file.parent_path() / library.path().filename();
        const bool is_an_fmus =
            library.export_ending(fmt::format("fmi{}FreeInstance", description_.version)) != nullptr;
        return file.starts_with("binaries/") && ((beside != library.path() && exists(beside)) ||
                                                 (is_an_fmus && description_.has_both_interfaces));
    }

    std::string choose() {
        const auto path_for = [this](std::string_view platform) {
            return fmt::format("binaries/{}/{}.so", platform, description_.identifier);
        };
        std::string usual = path_for(description_.version == 3 ? platform_tuple : "linux64");
        std::string other = path_for(description_.version == 3 ? "linux64" : platform_tuple);
        if (libraries_.contains(usual)) return usual;
        if (libraries_.contains(other)) return other;

        const std::vector<std::string> misnamed = candidates();
        if (misnamed.size() == 1) {
            binary_.warnings.push_back(
                where_.say("there is no {}, so {} is taken for it", usual, misnamed.front()));
            return misnamed.front();
        }
        if (const BuildRecipe recipe = read_build_recipe(archive_, description_, where_.file);
            !recipe.units.empty()) {
            compile_sources(recipe, archive_, folder_, folder_ / usual, where_.file);
            return usual;
        }
        if (!misnamed.empty())
            where_.refuse("there is no {}, and any of {} could be meant", usual, fmt::join(misnamed, ", "));
        if (archive_.files().contains(usual))
            where_.refuse("its binary does not load: {} is damaged, or is no library for {}", usual,
                          platform_tuple);
        const std::vector<std::string> platforms = platforms_in(archive_);
        where_.refuse("there is no binary for this platform ({}), and no sources to make one; the FMU has {}",
                      usual,
                      platforms.empty() ? "no binaries at all"
                                        : fmt::format("binaries for {}", fmt::join(platforms, ", ")));
    }

    /// The libraries that have the interface's functions, or the one of them whose name is nearly right.
    [[nodiscard]] std::vector<std::string> candidates() const {
        std::vector<std::string> found;
        const std::string identifier = lower_case(description_.identifier);
        for (const auto& [file, library] : libraries_) {
            if (!file.starts_with("binaries/") ||
                library.export_ending(telling_function(description_)) == nullptr)
                continue;
            const std::string stem = lower_case(library.path().stem().string());
            if (stem == identifier || stem == "lib" + identifier) return {file};
            found.push_back(file);
        }
        const auto is_misplaced = [](const std::string& file) {
            return !file.starts_with("binaries/linux64/") &&
                   !file.starts_with(fmt::format("binaries/{}/", platform_tuple));
        };
        if (!std::ranges::all_of(found, is_misplaced)) std::erase_if(found, is_misplaced);
        return found;
    }

    /// An FMU may bring an interpreter of its own, or Python modules that some other program loads.
    [[nodiscard]] bool needs_python() const {
        bool calls = false;
        for (const auto& [file, library] : libraries_) {
            if (library.export_ending("Py_IsInitialized") != nullptr) return false;
            calls |= library.path().parent_path() == binary_.file.parent_path() && calls_python(library);
        }
        return calls && !has_python();
    }

    /// What several of the FMU's libraries define, they are meant to share.
    void separate_symbols() const {
        std::map<std::string_view, int> definitions;
        for (const auto& [file, library] : libraries_) {
            for (const ElfFile::Symbol& symbol : library.symbols())
                definitions[symbol.name] += symbol.is_defined ? 1 : 0;
        }
        for (const auto& [file, library] : libraries_) {
            std::vector<ElfFile::Symbol> own;
            for (const ElfFile::Symbol& symbol : library.symbols()) {
                if (symbol.is_defined && definitions[symbol.name] == 1 &&
                    (symbol.is_unique || (library.path() == binary_.file && would_be_displaced(symbol.name))))
                    own.push_back(symbol);
            }
            library.keep_to_itself(own);
        }
    }

    const Archive& archive_;
    const std::filesystem::path& folder_;
    const Description& description_;
    Where where_;
    /// Those for this processor, by their names in the archive.
    std::map<std::string, ElfFile> libraries_;
    Binary binary_;
};

}  // namespace

std::vector<std::string> platforms_in(const Archive& archive) {
    std::vector<std::string> platforms;
    for (const auto& [file, entry] : archive.files()) {
        const std::vector<std::string_view> parts = split_words(file, "/");
        if (parts.size() > 2 && parts[0] == "binaries" && std::ranges::count(platforms, parts[1]) == 0)
            platforms.emplace_back(parts[1]);
    }
    return platforms;
}

Binary prepare_binary(const Archive& archive, const std::filesystem::path& folder,
                      const Description& description, const std::string& fmu) {
    return BinaryFinder(archive, folder, description, fmu).prepare();
}

}  // namespace muwarp::cosim
