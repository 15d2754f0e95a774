#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "results/rows.hpp"
#include "study/replication.hpp"

namespace muwarp::detail::study {

/// All of a command line that decides a study's result.
struct Recipe {
    Origin origin;
    /// The common flags that bear on a run's result, with their values.
    std::map<std::string, std::string> common;
    /// Those of both kinds that were on the command line.
    std::set<std::string> given;
    /// With `precision`, the most. Zero if it was not given.
    std::uint64_t replications = 0;
    std::vector<std::string> precision;
};

/// A study as its file has it: a line of JSON for the study, and then one for each finished replication.
struct SavedStudy {
    Recipe recipe;
    std::uint64_t first_seed = 0;
    /// By index.
    std::map<std::uint64_t, Replication> finished;

    /// Nothing if `path` is not the file of a study. Throws an InputError if it is a damaged one.
    static std::optional<SavedStudy> read(const std::string& path);
};

/// Writes that file while a study runs. It only adds to it, so a kill at any instant leaves it usable. If the
/// disk fails, it warns and tries again later.
class StudyFile {
public:
    enum class Use : std::uint8_t {
        named,    ///< an earlier file at the path is set aside
        resumed,  ///< the study has come from it
        own       ///< under a name like the path that is free, and only until the study is complete
    };

    /// Throws an InputError if another run has the path.
    StudyFile(std::filesystem::path path, Use use);

    /// Comes before `add`, and writes nothing yet.
    void begin(const Recipe& recipe, std::uint64_t first_seed);
    [[nodiscard]] bool has_begun() const { return !text_.empty(); }
    void add(const Replication& replication);
    /// Call it often. It writes what was added, and once a second has it put on disk.
    void keep_up();
    /// Returns the path if it holds all that was added, and otherwise an empty one.
    std::filesystem::path close(bool is_complete);

private:
    using Clock = std::chrono::steady_clock;

    void write(bool syncs);
    void create();

    std::filesystem::path path_;
    Use use_;
    std::string flag_;
    std::optional<Claim> claim_;
    Descriptor file_;
    std::string text_;
    std::uint64_t count_ = 0;
    /// How much of the text is in the file, and how much on disk.
    std::size_t written_ = 0;
    std::size_t synced_ = 0;
    Clock::time_point last_sync_ = Clock::now();
    std::string failure_;
};

}  // namespace muwarp::detail::study
