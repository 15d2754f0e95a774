#include "wiring.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

namespace muwarp::detail::parts {

bool is_dotted_name(std::string_view text) {
    const auto fits = [](unsigned char c) {
        return std::isalnum(c) != 0 || c >= 0x80 || c == '_' || c == '-' || c == '.';
    };
    return !text.empty() && std::ranges::all_of(text, fits) && !text.starts_with('.') &&
           !text.ends_with('.') && text.find("..") == std::string_view::npos;
}

bool covers(std::string_view input_class, std::string_view output_class) {
    return !input_class.empty() && output_class.starts_with(input_class) &&
           (output_class.size() == input_class.size() || output_class[input_class.size()] == '.');
}

std::uint32_t first_port_of(const ValueType& type, const std::vector<Port>& ports) {
    const auto found =
        std::ranges::find(ports, type.index, [](const Port& port) { return port.types.front()->index; });
    return found == ports.end() ? no_port : static_cast<std::uint32_t>(found - ports.begin());
}

std::optional<Route> route_between(const Port& output, const std::vector<Port>& inputs, std::uint32_t input) {
    const ValueType& wanted = *inputs[input].types.front();
    // Two plug-ins may have different types of one name.
    const auto found = std::ranges::find_if(output.types, [&](const ValueType* type) {
        return type->index == wanted.index && type->size == wanted.size;
    });
    if (found == output.types.end()) return std::nullopt;
    return Route{input, static_cast<std::uint16_t>(found - output.types.begin()),
                 static_cast<std::uint16_t>(first_port_of(wanted, inputs) == input)};
}

std::string mismatch(const GroupPlan& source, std::uint32_t output, const GroupPlan& target,
                     std::uint32_t input) {
    const Port& out = source.outputs[output];
    const Port& in = target.inputs[input];
    return fmt::format(
        "wrong type: the output '{}' of '{}' sends {} ({} bytes), but the input '{}' of '{}' takes {} ({} "
        "bytes)",
        out.name, source.name, out.types.front()->name(), out.types.front()->size, in.name, target.name,
        in.types.front()->name(), in.types.front()->size);
}

std::vector<std::uint32_t> subscribers(const Port& output, const std::vector<Port>& inputs) {
    std::vector<std::uint32_t> found;
    std::size_t longest = 0;
    for (std::uint32_t input = 0; input < inputs.size(); ++input) {
        const std::string& name = inputs[input].class_name;
        if (!covers(name, output.class_name) || name.size() < longest) continue;
        if (name.size() > longest) found.clear();
        longest = name.size();
        found.push_back(input);
    }
    return found;
}

}  // namespace muwarp::detail::parts
