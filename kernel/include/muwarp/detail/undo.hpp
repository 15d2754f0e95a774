#pragma once

#include <cstddef>
#include <utility>

namespace muwarp::detail {

/// One step that reverses part of a speculative event. An event's steps form a list, latest first,
/// which is run on rollback and dropped on commit.
class Undo {
public:
    Undo() = default;
    Undo(const Undo&) = delete;
    Undo& operator=(const Undo&) = delete;
    virtual ~Undo() = default;

    virtual void undo() = 0;

private:
    friend class UndoList;
    Undo* next_ = nullptr;
    std::size_t size_ = 0;
};

template <class Function>
class UndoBy final : public Undo {
public:
    explicit UndoBy(Function&& function) : function_(std::move(function)) {}
    void undo() override { function_(); }

private:
    Function function_;
};

class Pool;

/// Does not own its steps: whoever holds the list last calls `undo` or `drop`.
class UndoList {
public:
    [[nodiscard]] bool empty() const { return first_ == nullptr; }

    template <class Function>
    void add(Pool& pool, Function function) {
        using Step = UndoBy<Function>;
        static_assert(alignof(Step) <= alignof(std::max_align_t), "over-aligned values cannot be saved");
        link(new (allocate(pool, sizeof(Step))) Step(std::move(function)), sizeof(Step));
    }
    void undo(Pool& pool);
    void drop(Pool& pool);

private:
    static void* allocate(Pool& pool, std::size_t size);
    void link(Undo* step, std::size_t size) {
        step->next_ = std::exchange(first_, step);
        step->size_ = size;
    }
    void drop_first(Pool& pool);

    Undo* first_ = nullptr;
};

}  // namespace muwarp::detail
