#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

struct Link {
    Address from = 0;
    Address to = 0;
    Ticks delay = 0;
};

/// The links that a model declares, each with the least delay of a send along it.
class Links {
public:
    void add(const Link& link) { all_.push_back(link); }
    /// Orders them by their ends. Of two with the same ends, the shorter stays.
    void seal(Address processes);

    [[nodiscard]] bool empty() const { return all_.empty(); }
    [[nodiscard]] const std::vector<Link>& all() const { return all_; }
    [[nodiscard]] std::span<const Link> from(Address sender) const {
        if (std::size_t{sender} + 1 >= first_.size()) return {};
        return {all_.data() + first_[sender], all_.data() + first_[sender + 1]};
    }
    /// Null if there is none.
    [[nodiscard]] const Link* find(Address sender, Address to) const {
        const std::span<const Link> own = from(sender);
        if (own.empty()) return nullptr;
        // Without branches, since a send's target is hard to guess.
        const Link* first = own.data();
        for (std::size_t count = own.size(); count > 1; count -= count / 2)
            first += first[count / 2].to <= to ? count / 2 : 0;
        return first->to == to ? first : nullptr;
    }

private:
    std::vector<Link> all_;
    std::vector<std::size_t> first_;
};

}  // namespace muwarp::detail
