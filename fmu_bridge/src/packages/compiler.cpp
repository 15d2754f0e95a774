#include "packages/compiler.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <deque>
#include <fstream>
#include <thread>

#include <fmt/format.h>
#include <boost/uuid/name_generator_sha1.hpp>
#include <boost/uuid/uuid_io.hpp>

#include "packages/command.hpp"
#include "packages/elf_file.hpp"
#include "packages/fmi_headers.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

using CommandWords = std::vector<std::string>;

void add_words(CommandWords& words, std::string_view text) {
    for (const std::string_view word : split_words(text)) words.emplace_back(word);
}

/// Empty if there is none that only this user can write to, since what it holds gets run.
std::filesystem::path cache_folder() {
    std::filesystem::path base = environment_value("XDG_CACHE_HOME");
    if (!base.is_absolute()) base = std::filesystem::path(environment_value("HOME")) / ".cache";
    if (!base.is_absolute()) return {};
    std::error_code ignored;
    std::filesystem::create_directories(base, ignored);
    std::filesystem::path folder = base / "muwarp";
    mkdir(folder.c_str(), S_IRWXU);
    struct stat status {};
    const bool is_own = stat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode) &&
                        status.st_uid == geteuid() && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
    return is_own ? folder : std::filesystem::path();
}

/// Other runs may be reading or writing the same entry.
bool store_in_cache(const std::filesystem::path& binary, const std::filesystem::path& entry) {
    std::string draft = entry.string() + ".XXXXXX";
    const int file = mkstemp(draft.data());
    if (file < 0) return false;
    std::error_code error;
    std::filesystem::copy_file(binary, draft, std::filesystem::copy_options::overwrite_existing, error);
    fsync(file);
    close(file);
    if (!error) std::filesystem::rename(draft, entry, error);
    if (error) unlink(draft.c_str());
    return !error;
}

class SourceBuild {
public:
    SourceBuild(const BuildRecipe& recipe, const std::string& fmu) : recipe_(recipe), where_{fmu} {
        CommandWords link;
        for (const BuildRecipe::Unit& unit : recipe.units) {
            link.push_back(fmt::format("../.build/{}.o", steps_.size()));
            steps_.push_back({unit.is_cpp, compiling(unit, link.back())});
        }
        add_words(link, "-shared -o ../.build/fmu.so -Wl,-Bsymbolic,--no-undefined");
        add_words(link, environment_value("LDFLAGS"));
        link.insert(link.end(), recipe.libraries.begin(), recipe.libraries.end());
        add_words(link, "-lm -ldl -pthread");
        steps_.push_back({std::ranges::any_of(recipe.units, &BuildRecipe::Unit::is_cpp), std::move(link)});
    }

    /// A hash of all that goes into the binary but the compiler, which a run from the cache does not need.
    [[nodiscard]] std::string key(const Archive& archive) const {
        boost::uuids::uuid hash{};
        const auto add = [&](std::string_view bytes) {
            hash = boost::uuids::name_generator_sha1(hash)(bytes.data(), bytes.size());
        };
        add(platform_tuple);
        for (const Step& step : steps_) std::ranges::for_each(step.arguments, add);
        for (const auto& [name, text] : fmi_headers()) add(text);
        for (const auto& [file, entry] : archive.files()) {
            if (file.starts_with("documentation/") ||
                (file.starts_with("binaries/") && recipe_.libraries.empty()))
                continue;
            add(file);
            add(archive.read(file, Archive::most_bytes));
        }
        return to_string(hash);
    }

    /// Returns the binary.
    [[nodiscard]] std::filesystem::path run(const std::filesystem::path& folder) const {
        std::filesystem::create_directories(folder / ".build");
        for (const auto& [name, text] : fmi_headers()) std::ofstream(folder / ".build" / name) << text;
        std::deque<Command> running;
        const auto leave_at_most = [&](std::size_t count) {
            for (; running.size() > count; running.pop_front()) await(running.front());
        };
        for (const Step& step : steps_) {
            leave_at_most(
                &step == &steps_.back() ? 0 : std::clamp(std::thread::hardware_concurrency(), 1U, 8U) - 1);
            CommandWords words;
            add_words(words, environment_value(step.is_cpp ? "CXX" : "CC"));
            if (words.empty()) words.emplace_back(step.is_cpp ? "c++" : "cc");
            words.insert(words.end(), step.arguments.begin(), step.arguments.end());
            running.emplace_back(std::move(words), folder / "sources");
        }
        leave_at_most(0);
        return folder / ".build/fmu.so";
    }

private:
    struct Step {
        bool is_cpp;
        CommandWords arguments;
    };

    // Generated code is often written for laxer compilers. Without contraction, every processor gives the
    // same numbers.
    static CommandWords compiling(const BuildRecipe::Unit& unit, const std::string& object) {
        CommandWords words;
        add_words(words, "-O2 -fPIC -pipe -w -fno-strict-aliasing -ffp-contract=off -I.");
        if (!unit.is_cpp) {
            add_words(words,
                      "-fcommon -Wno-error=implicit-function-declaration -Wno-error=implicit-int "
                      "-Wno-error=int-conversion -Wno-error=incompatible-pointer-types");
        }
        words.insert(words.end(), unit.options.begin(), unit.options.end());
        add_words(words, environment_value(unit.is_cpp ? "CXXFLAGS" : "CFLAGS"));
        words.insert(words.end(), {"-I../.build", "-c", "-o", object, "-x", unit.is_cpp ? "c++" : "c",
                                   unit.file.find_first_of("-@") == 0 ? "./" + unit.file : unit.file});
        return words;
    }

    void await(Command& command) const {
        constexpr std::size_t most_lines = 40;
        const Command::Outcome outcome = command.wait();
        if (outcome.succeeded) return;
        if (!outcome.started) {
            where_.refuse(
                "it has no binary for this platform, and the compiler '{}' for its sources does not run "
                "({}); "
                "install one (Debian: g++), or name one in CC and CXX",
                command.words().front(), outcome.output);
        }
        std::vector<std::string_view> lines = split_words(outcome.output, "\n");
        if (lines.size() > most_lines) {
            lines.resize(most_lines);
            lines.emplace_back("...");
        }
        where_.refuse("it has no binary for this platform, and its sources{} do not compile; {} says:\n  {}",
                      recipe_.is_guess ? ", of which it gives no list," : "", command.words().front(),
                      fmt::join(lines, "\n  "));
    }

    const BuildRecipe& recipe_;
    Where where_;
    /// The last one links.
    std::vector<Step> steps_;
};

}  // namespace

void compile_sources(const BuildRecipe& recipe, const Archive& archive, const std::filesystem::path& folder,
                     const std::filesystem::path& binary, const std::string& fmu) {
    const SourceBuild build(recipe, fmu);
    const std::filesystem::path cache = cache_folder();
    const std::filesystem::path entry = cache / (build.key(archive) + ".so");
    std::filesystem::create_directories(binary.parent_path());
    std::error_code absent;
    if (!cache.empty() &&
        std::filesystem::copy_file(entry, binary, std::filesystem::copy_options::overwrite_existing,
                                   absent) &&
        ElfFile(binary).is_native())
        return;

    fmt::print(stderr, "Compiling the sources of {}\n", fmu);
    const std::filesystem::path made = build.run(folder);
    if (!ElfFile(made).is_native()) Where{fmu}.refuse("the compiler has made no library for this platform");
    std::filesystem::rename(made, binary);
    if (cache.empty() || !store_in_cache(binary, entry)) {
        fmt::print(
            stderr,
            "warning: {}: its binary cannot be kept for later runs; set XDG_CACHE_HOME to a folder that "
            "only you can write to\n",
            fmu);
    }
}

}  // namespace muwarp::cosim
