#include "import/polynomials.hpp"

#include <algorithm>

namespace muwarp::cosim {

void Polynomials::add(const Batch& inputs, std::span<const double> terms) {
    references_.insert(references_.end(), inputs.references.begin(), inputs.references.end());
    vary_ |= std::ranges::any_of(terms.subspan(inputs.slot.count), [](double term) { return term != 0; });
    for (std::uint32_t cell = 0; cell < inputs.slot.count; ++cell) {
        const double sign = std::ranges::count(inputs.negated, cell) > 0 ? -1 : 1;
        for (std::size_t term = cell; term < terms.size(); term += inputs.slot.count)
            terms_.push_back(sign * terms[term]);
        ends_.push_back(terms_.size());
    }
}

std::span<const double> Polynomials::at(double elapsed) {
    values_.clear();
    std::size_t first = 0;
    for (const std::size_t end : ends_) {
        double value = terms_[end - 1];
        for (std::size_t order = end - 1 - first; order > 0; --order)
            value = terms_[first + order - 1] + value * elapsed / static_cast<double>(order);
        values_.push_back(value);
        first = end;
    }
    return values_;
}

}  // namespace muwarp::cosim
