#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/time.hpp"
#include "text/where.hpp"

namespace muwarp::detail::parts {

using cosim::Where;

/// A TOML value, with its key and place. Each accessor refuses a value of another type.
struct Setting {
    enum class Kind : std::uint8_t { table, list, boolean, integer, number, text, date };

    std::string name;
    Where where;
    Kind kind = Kind::table;
    /// A scalar as a flag would give it.
    std::string spelling{};
    /// In the order of the file. Those of a list have its name.
    std::vector<Setting> children{};

    [[nodiscard]] const std::vector<Setting>& table() const;
    [[nodiscard]] const std::vector<Setting>& list() const;
    [[nodiscard]] bool boolean() const;
    [[nodiscard]] std::int64_t integer(std::int64_t least, std::int64_t most) const;
    [[nodiscard]] double number(double least, double most) const;
    [[nodiscard]] Time time(Time least = {}) const;
    [[nodiscard]] const std::string& text() const;
    [[nodiscard]] const std::string& choice(const std::vector<std::string>& choices) const;
    /// Relative to `folder`, with either kind of slash. Refuses one that does not exist.
    [[nodiscard]] std::filesystem::path path(const std::filesystem::path& folder) const;

    /// Null if the table has no such key.
    [[nodiscard]] const Setting* find(std::string_view key) const;
    [[nodiscard]] const Setting& get(std::string_view key) const;
    /// The entries of a table within this one, which may be missing.
    [[nodiscard]] const std::vector<Setting>& entries(std::string_view key) const;
    /// Refuses any other key, so that none is skipped.
    void allow_only(const std::vector<std::string>& keys) const;
    [[noreturn]] void refuse_type(std::string_view wanted) const;
};

/// In any encoding that an editor may have chosen.
Setting parse_toml(std::string_view bytes, const std::string& file_name);

}  // namespace muwarp::detail::parts
