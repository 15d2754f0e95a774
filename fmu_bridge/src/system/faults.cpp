#include "system/faults.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace muwarp::cosim {

void Faults::add(const std::string& message) {
    if (count_ < most && std::ranges::count(messages_, message) == 0) messages_.push_back(message);
    if (++count_ >= most) raise();
}

void Faults::raise() const {
    if (messages_.empty()) return;
    if (messages_.size() == 1) throw InputError(messages_.front());
    throw InputError(fmt::format("{} errors{}:\n  {}", messages_.size(),
                                 count_ >= most ? ", and perhaps more" : "", fmt::join(messages_, "\n  ")));
}

}  // namespace muwarp::cosim
