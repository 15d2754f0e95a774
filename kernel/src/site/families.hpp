#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "naming/clone_tree.hpp"
#include "naming/process_table.hpp"

namespace muwarp::detail {

/// The copies of one worker's processes, once the simulation has branched.
///
/// A process's record in the ProcessTable stands for every live clone that has not been split from it. So a
/// process that is the same in all costs nothing, and the scheduler knows only that one record.
class Families {
public:
    struct Variant {
        CloneSet clones;
        /// Its address stays, for undo steps to refer to.
        std::unique_ptr<SplitRecord> record;
    };
    struct Family {
        /// The clones of all its variants.
        CloneSet apart = 0;
        std::vector<Variant> variants;
    };

    Families(ProcessTable& processes, const CloneTree& the_tree) : tree(the_tree), processes_(processes) {}
    Families(const Families&) = delete;
    Families& operator=(const Families&) = delete;
    ~Families();

    const CloneTree& tree;
    /// The tree's, as of the last `refresh`.
    CloneSet live = 0;
    CloneSet running = 0;
    /// Whose `finish` the next finishing phase calls.
    CloneSet finishing = 0;

    /// After the tree or the number of slots has changed.
    void refresh();
    Family& operator[](Slot slot) { return families_[slot]; }
    /// The record that stands for one clone.
    Record& record_of(Slot slot, CloneSet clone);

    /// Calls `visit(record, its clones)` for records that stand for just `clones` of this process, and first
    /// splits those that stand for others too. With a `frame`, a rollback of its call joins them again.
    template <class Visit>
    void isolate(Slot slot, CloneSet clones, Frame* frame, const Visit& visit) {
        Family& family = families_[slot];
        const std::size_t count = family.variants.size();
        const CloneSet in_base = live & ~family.apart;
        if (const CloneSet own = in_base & clones; own != 0)
            visit(own == in_base ? processes_[slot] : split(slot, base, own, frame), own);
        for (std::size_t index = 0; index < count && (clones & ~in_base) != 0; ++index) {
            const CloneSet all = family.variants[index].clones;
            if (const CloneSet own = all & clones; own != 0)
                visit(own == all ? *family.variants[index].record : split(slot, index, own, frame), own);
        }
    }
    /// Takes back the split that has just been made from the record that stands for `sibling`.
    void rejoin(Slot slot, CloneSet sibling);
    /// All the clones that share a record with this one.
    [[nodiscard]] CloneSet sharing(Slot slot, CloneSet clone) const;

    void inherit(const Inheritance& inheritance);
    /// Frees what only this clone had. `live` still holds it.
    void drop(CloneSet clone);
    /// For a process that arrives.
    Record& add(Slot slot, CloneSet clones, const Record& record);
    void remove(Slot slot);
    /// Gives up the copies of every slot.
    std::vector<Family> take_all() { return std::exchange(families_, {}); }

private:
    static constexpr std::size_t base = SIZE_MAX;

    Record& split(Slot slot, std::size_t from, CloneSet clones, Frame* frame);

    ProcessTable& processes_;
    std::vector<Family> families_;
};

}  // namespace muwarp::detail
