#include <fmt/format.h>

#include "muwarp/rti.hpp"
#include "text/words.hpp"

namespace muwarp::rti {

void detail::throw_bad_encoding(std::size_t size) {
    throw InputError(fmt::format("a value of {} bytes does not encode the type that was asked for", size));
}

Values& Values::set_bytes(std::string_view name, std::string encoded) {
    const auto place = std::ranges::lower_bound(entries_, name, std::less<>{}, &Entry::first);
    if (place != entries_.end() && place->first == name) {
        place->second = std::move(encoded);
    } else {
        entries_.emplace(place, name, std::move(encoded));
    }
    return *this;
}

const std::string& Values::bytes(std::string_view name) const {
    const auto found = std::ranges::find(entries_, name, &Entry::first);
    if (found != entries_.end()) return found->second;
    throw InputError(fmt::format("there is no value for '{}'{}", name, cosim::suggestion(name, entries_)));
}

bool Values::contains(std::string_view name) const {
    return std::ranges::find(entries_, name, &Entry::first) != entries_.end();
}

}  // namespace muwarp::rti
