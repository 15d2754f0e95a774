#pragma once

#include <string>
#include <utility>

#include "muwarp/detail/value_type.hpp"
#include "values/pool.hpp"

namespace muwarp::detail {

/// Calls `construct` on memory from `pool`, and gives the memory back if it throws.
template <class Construct>
void* construct_in(Pool& pool, std::size_t size, std::size_t align, const Construct& construct) {
    void* const place = pool.allocate(size, align);
    try {
        construct(place);
    } catch (...) {
        pool.free(place, size, align);
        throw;
    }
    return place;
}

/// Builds a copy at `place` from the bytes that `value` is sent or stored as.
inline void copy_through_bytes(const ValueType& type, void* place, const void* value) {
    std::string bytes;
    type.encode(value, bytes);
    type.decode_to(place, bytes);
}

/// Owns one value whose type is known only at run time.
class Object {
public:
    template <class Construct>
    Object(Pool& pool, const ValueType& type, const Construct& construct)
        : pool_(&pool), type_(&type), value_(construct_in(pool, type.size, type.align, construct)) {}
    Object(Object&& other) noexcept
        : pool_(other.pool_), type_(other.type_), value_(std::exchange(other.value_, nullptr)) {}
    Object& operator=(Object&&) = delete;
    ~Object() {
        if (value_ == nullptr) return;
        type_->destroy(value_);
        pool_->free(value_, type_->size, type_->align);
    }

    static Object copy_of(Pool& pool, const ValueType& type, const void* value) {
        return {pool, type, [&](void* place) { type.copy_to(place, value); }};
    }

    [[nodiscard]] Object copy() const { return copy_of(*pool_, *type_, value_); }

    /// Ends the value's life through `how`, which is given it and its destructor.
    void destroy_by(void (*how)(void* value, void (*destroy)(void*))) {
        how(value_, type_->destroy);
        pool_->free(std::exchange(value_, nullptr), type_->size, type_->align);
    }

    [[nodiscard]] void* get() const { return value_; }
    /// `pool` must take the blocks of the present one.
    void hand_to(Pool& pool) { pool_ = &pool; }

private:
    Pool* pool_;
    const ValueType* type_;
    void* value_;
};

}  // namespace muwarp::detail
