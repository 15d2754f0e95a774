#include "schedule/names.hpp"

#include <array>
#include <bit>

#include <fmt/core.h>

namespace muwarp::cosim::scheduling {
namespace {

/// The bytes of the first character, or 0 if it is a control character or not UTF-8.
std::size_t printable_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80) return lead >= ' ' && lead != 0x7F ? 1 : 0;
    const auto length = static_cast<std::size_t>(std::countl_one(lead));
    if (length < 2 || length > 4 || length > text.size()) return 0;
    std::uint32_t code = lead & (0x7FU >> length);
    for (const char c : text.substr(1, length - 1)) {
        const auto byte = static_cast<unsigned char>(c);
        if (byte >> 6 != 2) return 0;
        code = code << 6 | (byte & 0x3FU);
    }
    constexpr std::array<std::uint32_t, 3> least{0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code < 0xE000;
    return code >= least[length - 2] && code <= 0x10FFFF && !surrogate ? length : 0;
}

}  // namespace

std::string written_name(std::string_view name) {
    std::string text;
    while (!name.empty()) {
        const std::size_t length = name.starts_with("\\x") ? 0 : printable_length(name);
        if (length == 0) text += fmt::format("\\x{:02x}", static_cast<unsigned char>(name.front()));
        text += name.substr(0, length);
        name.remove_prefix(length == 0 ? 1 : length);
    }
    return text;
}

std::string describe(const StepGraph& steps, const Operation& operation) {
    const StepGraph::Node& node = steps.nodes[operation.node];
    return fmt::format("{} '{}' of '{}' (occurrence {})", kind_name(node.kind), written_name(node.label),
                       written_name(steps.fmus[node.fmu].name), operation.occurrence);
}

}  // namespace muwarp::cosim::scheduling
