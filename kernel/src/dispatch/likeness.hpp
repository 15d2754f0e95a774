#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "muwarp/detail/value_type.hpp"

namespace muwarp::detail {

/// What a state or a payload was like at one moment, for --check-rollback to compare with later.
class Likeness {
public:
    /// A path such as "stats.total". Empty for the value as a whole, and nothing where there is no finding.
    using Member = std::optional<std::string>;

    struct Findings {
        /// It refers to memory that it does not own, and no `serialize` makes up for that.
        Member stray;
        /// It refers to memory that it may change, which a copy would share.
        Member alias;
        Member unseen;
        /// Some of it is known only by what a `serialize` writes.
        bool is_serialized = false;
    };

    Likeness(const ValueType& type, const void* value);

    [[nodiscard]] const Findings& findings() const { return findings_; }
    /// Whether the whole value can be compared in one way or another.
    [[nodiscard]] bool is_complete() const {
        return !findings_.unseen || matcher_ || type_.encode != nullptr;
    }
    /// Where `value` first differs. A type's own == may overrule its members. The bytes of what cannot be
    /// seen may hold padding, so they count only if `value` is the same object.
    [[nodiscard]] Member difference(const void* value) const;

private:
    const ValueType& type_;
    const void* address_;
    std::vector<std::uint64_t> hashes_;
    Findings findings_;
    Matcher matcher_;
    std::optional<std::string> bytes_;
};

}  // namespace muwarp::detail
