#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "study/child.hpp"

namespace muwarp::detail::study {

/// Holds what replications have written until it is their turn.
class Transcript {
public:
    explicit Transcript(const InheritedFiles& files) : files_(files) {}

    void hold(std::uint64_t index, std::vector<std::string> output);
    [[nodiscard]] bool holds(std::uint64_t index) const { return held_.contains(index); }
    [[nodiscard]] bool is_full() const { return bytes_ > (std::size_t{256} << 20); }
    /// Lines on standard error get the seed before them, except for warnings, each of which shows once.
    /// Throws a RunError if a file cannot be written.
    void release(std::uint64_t index, std::optional<std::uint64_t> seed);

private:
    std::string labelled(const std::string& errors, std::uint64_t seed);

    const InheritedFiles& files_;
    std::map<std::uint64_t, std::vector<std::string>> held_;
    std::size_t bytes_ = 0;
    std::set<std::string> warnings_;
};

}  // namespace muwarp::detail::study
