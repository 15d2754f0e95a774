// The model of strict1, strict2 and strict3.

#include "model.hpp"
#include "resources.hpp"

namespace strict::lag {
namespace {

constexpr Reference max_n = 8;
constexpr Reference matrix_size = 6;

constexpr Variable echo(Reference output, Type type, Reference input) {
    return {.reference = output, .type = type, .role = Role::output, .echoes = input};
}

constexpr Variable in_fmi3(Variable variable) {
    variable.since = 3;
    return variable;
}

constexpr auto table = std::to_array<Variable>({
    {u2, Type::float64, Role::input},
    {u_m, Type::float64, Role::input},
    {i_in, Type::int32, Role::input},
    {b_in, Type::boolean, Role::input},
    {s_in, Type::string, Role::input},
    {e_in, Type::enumeration, Role::input, 1},
    {a, Type::float64, Role::fixed, 1},
    {x0, Type::float64, Role::fixed, 1},
    {gain, Type::float64, Role::tunable, 1},
    {threshold, Type::float64, Role::fixed, 0.5},
    {x, Type::float64, Role::output},
    {y, Type::float64, Role::output},
    {steps, Type::int32, Role::output},
    {above, Type::boolean, Role::output},
    {resource, Type::int32, Role::output},
    {twice, Type::float64, Role::local},
    echo(z, Type::float64, u2),
    echo(i_out, Type::int32, i_in),
    echo(b_out, Type::boolean, b_in),
    echo(s_out, Type::string, s_in),
    echo(e_out, Type::enumeration, e_in),
    echo(t, Type::float64, common::time),
    echo(last_h, Type::float64, hidden::last_h),
    echo(x_km, Type::float64, x),
    echo(x_s, Type::float64, x),
    in_fmi3({f32_in, Type::float32, Role::input}),
    in_fmi3({i8_in, Type::int8, Role::input}),
    in_fmi3({u8_in, Type::uint8, Role::input}),
    in_fmi3({i16_in, Type::int16, Role::input}),
    in_fmi3({u16_in, Type::uint16, Role::input}),
    in_fmi3({u32_in, Type::uint32, Role::input}),
    in_fmi3({i64_in, Type::int64, Role::input}),
    in_fmi3({u64_in, Type::uint64, Role::input}),
    in_fmi3({bin_in, Type::binary, Role::input}),
    in_fmi3(echo(f32_out, Type::float32, f32_in)),
    in_fmi3(echo(i8_out, Type::int8, i8_in)),
    in_fmi3(echo(u8_out, Type::uint8, u8_in)),
    in_fmi3(echo(i16_out, Type::int16, i16_in)),
    in_fmi3(echo(u16_out, Type::uint16, u16_in)),
    in_fmi3(echo(u32_out, Type::uint32, u32_in)),
    in_fmi3(echo(i64_out, Type::int64, i64_in)),
    in_fmi3(echo(u64_out, Type::uint64, u64_in)),
    in_fmi3(echo(bin_out, Type::binary, bin_in)),
    in_fmi3({n, Type::uint64, Role::structural, 3}),
    in_fmi3({v_in, Type::float64, Role::input}),
    in_fmi3({v_out, Type::float64, Role::output}),
    in_fmi3({m, Type::float64, Role::fixed}),
    in_fmi3(echo(m_out, Type::float64, m)),
});

class Lag final : public Model {
public:
    const char* token(int version) const override {
        return std::array{"{strict1}", "{strict2}", "{strict3}"}[version - 1];
    }
    std::span<const Variable> variables() const override { return table; }

    void start(State& state, const std::string& resources) const override {
        state.put(resource, first_byte(resources + "byte.txt"));
        for (Reference i = 0; i < matrix_size; ++i) state.put(m + i, i + 1.0);
    }

    void refresh(State& state) const override {
        if (state.mode <= Mode::initialisation) state.put(x, state.real(x0));
        state.put(y, state.real(gain) * state.real(common::u1) + state.real(x));
        state.put(above, state.real(x) > state.real(threshold));
        state.put(twice, 2 * state.real(x));
        for (Reference i = 0; i < max_n; ++i) state.put(v_out + i, 2 * state.real(v_in + i));
    }

    Outcome step(State& state, const Step& step) const override {
        const double slope = -state.real(a) * state.real(x) + state.real(common::u1) + 0.5 * state.real(u2);
        state.put(x, state.real(x) + step.h * slope);
        ++state.cells[steps];
        return {.reached = step.t + step.h};
    }

    void check_value(const State& /*state*/, Reference reference, Cell value) const override {
        require(reference != n || value <= max_n, "n is above its maximum");
        require(reference != e_in || (value >= 1 && value <= 3), "e_in is not an item of its enumeration");
    }

    std::size_t extent(const State& state, Reference reference) const override {
        if (reference == v_in || reference == v_out) return state.cells[n];
        return reference == m || reference == m_out ? matrix_size : 1;
    }
};

}  // namespace
}  // namespace strict::lag

const strict::Model& strict::model() {
    static constexpr lag::Lag instance;
    return instance;
}
