#pragma once

#include "description/abi.hpp"

/// The value references, as in the model descriptions. Each is also the index of the variable's first cell
/// in the state. No two types share one, so that a call for the wrong type is always noticed.
namespace strict {

namespace abi = muwarp::cosim::abi;
using abi::Reference;

/// In every FMU. `u1` is called `u` in events3.
namespace common {
enum : Reference { time, work, fail_at, fail_how, fail_above, fixed_step, allow_get_after_set, u1 };
}

// NOLINTBEGIN(readability-enum-initial-value)
// clang-format off
namespace lag {
enum : Reference {
    u2 = 10, u_m, i_in, b_in, s_in, e_in,
    a = 20, x0, gain, threshold,
    x = 30, y, z, i_out, b_out, s_out, e_out, steps, t, last_h, above, x_km, x_s, resource, twice,
    f32_in = 50, i8_in, u8_in, i16_in, u16_in, u32_in, i64_in, u64_in, bin_in,
    f32_out = 60, i8_out, u8_out, i16_out, u16_out, u32_out, i64_out, u64_out, bin_out,
    n = 70, v_in = 72, v_out = 80, m = 88, m_out = 94
};
}

namespace sawtooth {
enum : Reference {
    rate = 10, level, alarm, stalls,
    wrapped = 20, sample, later, trigger, payload, mode,
    x = 30, resets, wrapped_at, alarm_at, sampled, samples, laters, triggers, payload_seen, mode_seen
};
}
// clang-format on
// NOLINTEND(readability-enum-initial-value)

inline constexpr Reference reference_limit = 100;

}  // namespace strict
