#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/detail/component_plan.hpp"
#include "text/words.hpp"

/// Which ports connect.
namespace muwarp::detail::parts {

/// Words of letters, digits, '_' and '-', with dots between them.
bool is_dotted_name(std::string_view text);
/// Whether an input of one class gets what an output of another sends.
bool covers(std::string_view input_class, std::string_view output_class);
/// no_port if there is none.
std::uint32_t first_port_of(const ValueType& type, const std::vector<Port>& ports);
/// Nothing if the types do not agree.
std::optional<Route> route_between(const Port& output, const std::vector<Port>& inputs, std::uint32_t input);
/// Says how they do not.
std::string mismatch(const GroupPlan& source, std::uint32_t output, const GroupPlan& target,
                     std::uint32_t input);
/// Of the inputs that cover an output, those of the nearest class, so that an event arrives once.
std::vector<std::uint32_t> subscribers(const Port& output, const std::vector<Port>& inputs);

}  // namespace muwarp::detail::parts
