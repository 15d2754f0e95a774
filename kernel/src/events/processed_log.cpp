#include "events/processed_log.hpp"

#include "values/box.hpp"

namespace muwarp::detail {

void ProcessedLog::collect_fossils(const Key& horizon) {
    std::uint32_t index = entries.tail();
    for (; index != entries.head(); ++index) {
        Entry& entry = entries[index];
        if (entry.undone) continue;
        if (entry.event.place >= horizon) break;
        if (!entry.undo.empty()) entry.undo.drop(undo_pool_);
        release(pool_, entry.event);
    }
    sends.drop_before(index == entries.head() ? sends.head() : entries[index].first_send);
    entries.drop_before(index);
}

}  // namespace muwarp::detail
