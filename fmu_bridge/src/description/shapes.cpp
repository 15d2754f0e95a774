#include "description/shapes.hpp"

#include <algorithm>
#include <utility>

#include "text/words.hpp"

namespace muwarp::cosim {

Shapes::Shapes(const Description& description, std::map<VariableId, std::uint64_t> given, const Where& where)
    : description_(&description), extents_(std::move(given)) {
    double total = 0;
    for (VariableId id = 0; id < description.variables.size(); ++id) {
        const Variable& variable = description.variables[id];
        for (const Dimension& dimension : variable.dimensions) {
            if (!dimension.parameter || extents_.contains(*dimension.parameter)) continue;
            const Variable& parameter = description.variables[*dimension.parameter];
            const auto extent =
                parse_number<std::uint64_t>(parameter.start.empty() ? "" : parameter.start.front());
            if (!extent)
                where.refuse("'{}' gives the size of '{}', but has no start value", parameter.name,
                             variable.name);
            extents_.emplace(*dimension.parameter, *extent);
        }
        double count = variable.dimensions.empty() ? 0 : 1;
        for (const std::uint64_t extent : shape(id)) count *= std::max(static_cast<double>(extent), 1.0);
        total += count;
        if (total > most_elements || variable.dimensions.size() > 16)
            where.refuse("with '{}' the arrays pass the limit of {} elements and 16 dimensions",
                         variable.name, most_elements);
    }
}

std::vector<std::uint64_t> Shapes::shape(VariableId id) const {
    std::vector<std::uint64_t> extents;
    for (const Dimension& dimension : description_->variables[id].dimensions)
        extents.push_back(dimension.parameter ? extents_.at(*dimension.parameter) : dimension.extent);
    return extents;
}

std::uint32_t Shapes::elements(VariableId id) const {
    std::uint64_t count = 1;
    for (const std::uint64_t extent : shape(id)) count *= extent;
    return static_cast<std::uint32_t>(count);
}

}  // namespace muwarp::cosim
