#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>

#include "description/abi.hpp"
#include "kit/model.hpp"

namespace muwarp::examples {

using cosim::abi::Callbacks2;
using cosim::abi::Reference;
using cosim::abi::Status;

/// One instance of a model: a single allocation that holds this, the model's struct and the instance's name.
class Instance {
public:
    enum class Phase : std::uint64_t { instantiated, initialising, stepping, terminated };

    /// Null if memory is short.
    static Instance* create(const Model& model, const char* name, const Callbacks2& callbacks) {
        // Whole pairs of cache lines, so that instances on different threads share none.
        constexpr std::size_t alignment = 128;
        const std::size_t name_bytes = std::strlen(name) + 1;
        const std::size_t bytes = sizeof(Instance) + model.bytes + name_bytes;
        void* memory = std::aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
        if (memory == nullptr) return nullptr;
        auto* instance = new (memory) Instance(model, callbacks);
        std::memcpy(instance->values() + model.bytes, name, name_bytes);
        instance->reset();
        return instance;
    }

    template <class... Arguments>
    [[gnu::cold, gnu::noinline]] Status fail(const char* format, Arguments... arguments) {
        if (logger_ != nullptr) {
            const auto* name = reinterpret_cast<const char*>(values() + model_->bytes);
            logger_(environment_, name, Status::error, "logStatusError", format, arguments...);
        }
        return Status::error;
    }

    void reset() {
        header_ = {model_->table.fingerprint(), Phase::instantiated, 0};
        last_time_ = unbounded;
        stale_ = true;
        drop_drift();
        std::memcpy(values(), model_->start_values, model_->bytes);
    }

    Status set_up(double start, bool stops, double stop) {
        if (header_.phase != Phase::instantiated) return out_of_order("fmi2SetupExperiment");
        header_.start = start;
        // The sum of a time and a step may be rounded up.
        last_time_ = stops ? stop + 1e-9 * (std::abs(start) + std::abs(stop)) : unbounded;
        stale_ = true;
        return Status::ok;
    }

    Status move_on(const char* function, Phase from, Phase to) {
        if (header_.phase != from) return out_of_order(function);
        refresh();
        header_.phase = to;
        return Status::ok;
    }

    Status step(double time, double size) {
        if (header_.phase != Phase::stepping) return out_of_order("fmi2DoStep");
        const bool in_range = size > 0 && time + size <= last_time_;
        if (!in_range) {
            return fail("a step of %g from %g is not positive, or passes the stop time", size, time);
        }
        stale_ = false;
        model_->step(values(), time, size, drift_);
        if (drifts_) drop_drift();
        return Status::ok;
    }

    Status set_derivatives(const Reference* references, std::size_t count, const int* orders,
                           const double* in) {
        if (!model_->interpolates) return fail("%s", "inputs are not interpolated");
        for (std::size_t i = 0; i < count; ++i) {
            if (!exists(references[i], Type::real)) return unknown(references[i]);
            const Slot slot = model_->table.slot(references[i]);
            const std::size_t word = slot.offset / sizeof(double);
            if (slot.role != Role::input || word >= Drift::words || orders[i] < 1 || orders[i] > 2)
                return no_derivative(references[i], orders[i]);
            drift_.derivatives[word][static_cast<std::size_t>(orders[i] - 1)] = in[i];
            drifts_ = true;
        }
        return Status::ok;
    }

    Status get_derivatives(const Reference* references, std::size_t count, const int* orders, double* out) {
        refresh();
        for (std::size_t i = 0; i < count; ++i) {
            if (!exists(references[i], Type::real)) return unknown(references[i]);
            const std::uint16_t rate = model_->table.variable(references[i]).rate;
            if (rate == 0 || orders[i] != 1) return no_derivative(references[i], orders[i]);
            std::memcpy(&out[i], values() + rate, sizeof(double));
        }
        return Status::ok;
    }

    /// `Stored` is how a model keeps a `Value` of this type.
    template <Type type, class Stored, class Value>
    Status get(const Reference* references, std::size_t count, Value* out) {
        refresh();
        for (std::size_t i = 0; i < count; ++i) {
            if (!exists(references[i], type)) return unknown(references[i]);
            Stored stored{};
            std::memcpy(&stored, values() + model_->table.slot(references[i]).offset, sizeof stored);
            out[i] = static_cast<Value>(stored);
        }
        return Status::ok;
    }

    template <Type type, class Stored, class Value>
    Status set(const Reference* references, std::size_t count, const Value* in) {
        stale_ = true;
        for (std::size_t i = 0; i < count; ++i) {
            if (!exists(references[i], type)) return unknown(references[i]);
            const Slot slot = model_->table.slot(references[i]);
            if (slot.role != Role::input) [[unlikely]] {
                if (const char* cause = objection(slot.role, in[i] > 0)) {
                    return fail("%s %s", model_->table.variable(references[i]).name, cause);
                }
            }
            const Stored stored = type == Type::boolean ? static_cast<Stored>(in[i] != 0) : in[i];
            std::memcpy(values() + slot.offset, &stored, sizeof stored);
        }
        return Status::ok;
    }

    Status unknown(Reference reference) {
        return fail("no variable of this type has the value reference %u", reference);
    }

    /// A state in memory and a serialised one are the same bytes.
    [[nodiscard]] std::size_t state_bytes() const { return sizeof(Header) + model_->bytes; }

    void save(void* state) {
        // Otherwise the bytes would depend on whether an output has been read.
        refresh();
        std::memcpy(state, &header_, sizeof header_);
        std::memcpy(static_cast<std::byte*>(state) + sizeof header_, values(), model_->bytes);
    }

    void restore(const void* state) {
        std::memcpy(&header_, state, sizeof header_);
        std::memcpy(values(), static_cast<const std::byte*>(state) + sizeof header_, model_->bytes);
        if (drifts_) drop_drift();
        stale_ = false;
    }

    [[nodiscard]] bool is_own_state(const void* state, std::size_t bytes) const {
        if (bytes != state_bytes()) return false;
        Header header{};
        std::memcpy(&header, state, sizeof header);
        return header.fingerprint == header_.fingerprint && header.phase <= Phase::terminated;
    }

private:
    static constexpr double unbounded = std::numeric_limits<double>::max();

    struct Header {
        std::uint64_t fingerprint;
        Phase phase;
        double start;
    };

    Instance(const Model& model, const Callbacks2& callbacks)
        : logger_(callbacks.logger), environment_(callbacks.environment), model_(&model) {}

    std::byte* values() { return reinterpret_cast<std::byte*>(this + 1); }

    [[nodiscard]] bool exists(Reference reference, Type type) const {
        return reference < model_->table.size() && model_->table.slot(reference).type == type;
    }

    /// Why a variable that is no input cannot be set, or null.
    [[nodiscard]] const char* objection(Role role, bool positive) const {
        if (role == Role::output) return "is an output, so it cannot be set";
        if (header_.phase > Phase::initialising) return "is fixed once initialisation has ended";
        return role == Role::positive && !positive ? "must be positive" : nullptr;
    }

    Status no_derivative(Reference reference, int order) {
        return fail("%s has no derivative of order %d", model_->table.variable(reference).name, order);
    }

    void drop_drift() {
        drift_ = {values(), {}};
        drifts_ = false;
    }

    Status out_of_order(const char* function) { return fail("%s is not allowed in this state", function); }

    void refresh() {
        if (!stale_) return;
        stale_ = false;
        if (header_.phase > Phase::initialising) {
            model_->output(values());
        } else {
            model_->initialise(values(), header_.start);
        }
    }

    cosim::abi::Logger logger_;
    void* environment_;
    const Model* model_;
    Header header_{};
    // Not part of the state, so that a run may resume with a later end.
    double last_time_ = unbounded;
    // Something was set since the outputs were computed.
    bool stale_ = true;
    // Derivatives hold for one step, and are no part of a saved state.
    bool drifts_ = false;
    Drift drift_;
};

}  // namespace muwarp::examples
