#include "worker/hook_calls.hpp"

namespace muwarp::detail {

std::uint32_t HookCalls::run(std::uint32_t budget) {
    // Calls go ahead of their output, so that dear ones still run side by side.
    constexpr std::size_t most_waiting_bytes = std::size_t{8} << 20;
    executor_.perform_before(limit());
    std::uint32_t ran = 0;
    for (; ran < budget && next_ < limit() && site_.router.credit().waiting_bytes() < most_waiting_bytes;
         ++ran) {
        executor_.call_hook(hook_, slot_, next_);
        executor_.perform_before(limit());
        seek();
    }
    return ran;
}

void HookCalls::heed(const Key& frontier, const Key& limit) {
    limit_ = std::min(limit_, limit);
    const auto [first, end] = site_.placement.span_of(site_.router.self(), 1);
    site_.router.credit().set_leading(frontier < limit && end - first < site_.model.process_count() &&
                                      first <= frontier.sender() && frontier.sender() < end);
}

Key HookCalls::limit() const {
    const std::optional<Failure>& failure = executor_.failure();
    return failure ? std::min(limit_, failure->key.successor()) : limit_;
}

void HookCalls::seek() {
    const bool has_hosts = site_.model.address_count() > site_.model.process_count();
    for (;;) {
        if (++slot_ == site_.processes.size()) {
            next_ = Key::never();
            if (!has_hosts || std::exchange(among_hosts_, true)) return;
            slot_ = Placement::reflector_slot;
            continue;
        }
        const Record& record = site_.processes[slot_];
        if (record.address == Record::no_address ||
            (record.address >= site_.model.process_count()) != among_hosts_ ||
            site_.processes.declared_group(record)->type->*hook_ == nullptr)
            continue;
        next_ = Key::make(time_, depth_, INT8_MIN, record.address, 0);
        return;
    }
}

}  // namespace muwarp::detail
