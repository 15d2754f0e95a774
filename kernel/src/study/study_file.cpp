#include "study/study_file.hpp"

#include <fcntl.h>

#include <fstream>
#include <utility>

#include <fmt/core.h>

#include "files/earlier_file.hpp"
#include "files/json_text.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail::study {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

constexpr std::string_view study_format = "muwarp-study";
constexpr std::uint64_t study_version = 1;

json flags_to_json(const std::map<std::string, std::string>& flags) {
    json all = json::object();
    for (const auto& [flag, value] : flags) all[flag] = text_to_json(value);
    return all;
}

std::map<std::string, std::string> flags_from_json(const json& all) {
    std::map<std::string, std::string> flags;
    for (const auto& [flag, value] : all.items()) flags[flag] = text_from_json(value);
    return flags;
}

SavedStudy from_first_line(const std::string& line) {
    const json all = json::parse(line);
    if (const std::uint64_t version = all.at("format_version"); version > study_version)
        throw InputError(fmt::format("it has format version {}, which needs a later muwarp", version));
    SavedStudy saved{{{text_from_json(all.at("program")), flags_from_json(all.at("model_flags"))},
                      flags_from_json(all.at("run_flags")),
                      all.at("given"),
                      all.at("replications"),
                      {}},
                     all.at("seed"),
                     {}};
    for (const json& each : all.at("precision")) saved.recipe.precision.push_back(text_from_json(each));
    return saved;
}

bool begins_as_a_study(std::istream& file) {
    std::string start(64, '\0');
    file.read(start.data(), std::ssize(start));
    file.clear();
    return file.seekg(0) && start.find(study_format) != std::string::npos;
}

}  // namespace

std::optional<SavedStudy> SavedStudy::read(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    if (!begins_as_a_study(file)) return std::nullopt;
    std::optional<SavedStudy> saved;
    std::string line;
    for (int number = 1; std::getline(file, line); ++number) {
        try {
            if (line.find_first_not_of(" \t\r") == std::string::npos) continue;
            if (saved) {
                Replication replication = Replication::from_line(line);
                saved->finished.emplace(replication.seed - saved->first_seed, std::move(replication));
            } else {
                saved = from_first_line(line);
            }
        } catch (const InputError& error) {
            throw InputError(fmt::format("--resume: '{}', line {}: {}", path, number, error.what()));
        } catch (const json::exception&) {
            if (saved && file.eof()) break;  // a kill has cut the last line short
            throw InputError(fmt::format("--resume: '{}' is corrupt in line {}{}", path, number,
                                         saved ? "; without that line, its replication runs again" : ""));
        }
    }
    if (file.bad()) throw InputError(fmt::format("--resume: '{}' cannot be read", path));
    return saved;
}

StudyFile::StudyFile(fs::path path, Use use)
    : path_(std::move(path)), use_(use), flag_(use == Use::resumed ? "--resume" : "--checkpoint") {
    if (use != Use::own) claim_.emplace(path_, flag_);
}

void StudyFile::begin(const Recipe& recipe, std::uint64_t first_seed) {
    json precision = json::array();
    for (const std::string& each : recipe.precision) precision.push_back(text_to_json(each));
    // The keys are sorted, and the format comes first.
    text_ = json{{"format", study_format},
                 {"format_version", study_version},
                 {"program", text_to_json(recipe.origin.program)},
                 {"model_flags", flags_to_json(recipe.origin.flags)},
                 {"run_flags", flags_to_json(recipe.common)},
                 {"given", recipe.given},
                 {"replications", recipe.replications},
                 {"precision", precision},
                 {"seed", first_seed}}
                .dump() +
            '\n';
}

void StudyFile::add(const Replication& replication) {
    text_ += replication.to_line() + '\n';
    ++count_;
}

// A study that is over within a second needs no file of its own.
void StudyFile::keep_up() {
    const bool is_due = Clock::now() - last_sync_ > std::chrono::seconds(1);
    if (!is_due && (!failure_.empty() || !claim_)) return;
    const bool was_well = failure_.empty();
    write(is_due);
    if (was_well && !failure_.empty() && use_ != Use::own) fmt::print(stderr, "warning: {}\n", failure_);
}

fs::path StudyFile::close(bool is_complete) {
    if (is_complete && use_ == Use::own) {
        if (std::error_code unused; file_.is_at(path_)) fs::remove(path_, unused);
        return {};
    }
    write(true);
    if (!failure_.empty()) fmt::print(stderr, "warning: {}\n", failure_);
    return count_ > 0 && failure_.empty() ? path_ : fs::path();
}

void StudyFile::write(bool syncs) try {
    if (count_ == 0) return;
    if (syncs) last_sync_ = Clock::now();
    if (!file_ || (syncs && !file_.is_at(path_))) create();
    if (!file_.write_at(written_, bytes_of(text_).subspan(written_))) fail_to_write(flag_, path_);
    written_ = text_.size();
    if (syncs && synced_ < written_ && !file_.sync()) fail_to_write(flag_, path_);
    if (syncs) synced_ = written_;
    failure_.clear();
} catch (const std::runtime_error& error) {
    failure_ = error.what();
}

void StudyFile::create() {
    const fs::path wanted = path_;
    for (int number = 2; !claim_; ++number) {
        if (!fs::exists(fs::symlink_status(path_)) && !is_claimed(path_)) {
            claim_.emplace(path_, flag_);
        } else {
            (path_ = wanted).replace_extension(fmt::format("{}{}", number, wanted.extension().string()));
        }
    }
    claim_->renew();
    if (use_ == Use::named && written_ == 0 && fs::is_regular_file(path_)) {
        fmt::print(stderr, "warning: the earlier '{}' is kept as '{}'\n", path_.string(),
                   set_aside(beside(path_, ""), flag_).string());
    }
    write_file(path_, text_, flag_);
    written_ = synced_ = text_.size();
    file_ = Descriptor(path_, O_WRONLY);
    if (!file_) fail_to_write(flag_, path_);
}

}  // namespace muwarp::detail::study
