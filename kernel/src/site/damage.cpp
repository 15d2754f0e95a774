#include "site/damage.hpp"

#include "site/site.hpp"

namespace muwarp::detail {

Fault assess(const Frame& frame, Fault fault) {
    frame.site->damage.torn = true;
    fault.mended |= frame.site->saver.can_mend(frame);
    return fault;
}

void discard(void* value, void (*destroy)(void*)) {
    try_on_state(Landing::innermost().frame.site->damage, [&] { destroy(value); });
}

}  // namespace muwarp::detail
