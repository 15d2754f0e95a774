#include "statistics/books.hpp"

#include <bit>
#include <tuple>

namespace muwarp::detail {
namespace {

enum class BookEntry : std::uint8_t { accumulator, holding };

Subject subject_of(const Measure& measure, Owner owner) {
    Subject subject{measure.name, measure.kind, measure.per};
    if (measure.per == Per::group) subject.group = *std::bit_cast<const std::string*>(owner);
    if (measure.per == Per::process) subject.process = owner;
    return subject;
}

void write_holding(Buffer& out, const Holding& holding) {
    out.put(BookEntry::holding, holding.clones);
    subject_of(*holding.measure, holding.owner).write(out);
    out.put(holding.process, holding.value, holding.since);
}

}  // namespace

Owner Books::owner_for_group(std::string_view name) {
    auto found = group_names_.find(name);
    if (found == group_names_.end()) found = group_names_.emplace(name).first;
    return std::bit_cast<Owner>(&*found);
}

// An event that clones share costs one addition. But new sets of them could keep coming for as long as the
// run lasts, so past a limit each clone of a set is served alone.
std::pair<Accumulator*, CloneSet> Books::provide(Measure& measure, Owner owner, CloneSet clones) {
    constexpr std::size_t most_sets = 128;
    if (!std::has_single_bit(clones)) {
        if (shared_by_.size() < most_sets) shared_by_.insert(clones);
        if (!shared_by_.contains(clones)) clones &= -clones;
    }
    if (Accumulator* const found = find(measure, owner, clones)) return {found, clones};
    return {cells_.insert({&measure, owner, clones, std::make_unique<Accumulator>()}).accumulator.get(),
            clones};
}

void Books::merge(Measure& measure, Owner owner, CloneSet clones, const Accumulator& more) {
    add(measure, owner, clones, [&](Accumulator& to) { to.merge(more); });
}

void Books::add_holding(const Holding& holding) {
    holdings_.insert(holding).accumulator = nullptr;
    held_.emplace(holding.process, holding.measure);
}

std::vector<Holding> Books::take_holdings(Measure& measure, ProcessId process) {
    const auto matches = [&](const Holding& each) {
        return each.measure == &measure && each.process == process;
    };
    std::vector<Holding> taken;
    while (Holding* const found = holdings_.find(Holding::hash_of(measure, process), matches))
        taken.push_back(holdings_.take(*found));
    held_.erase({process, &measure});
    return taken;
}

std::vector<Measure*> Books::held_by(ProcessId process) const {
    std::vector<Measure*> found;
    for (auto next = held_.lower_bound({process, nullptr}); next != held_.end() && next->first == process;
         ++next)
        found.push_back(next->second);
    return found;
}

void Books::report(Findings& findings, CloneSet clone, Ticks now) {
    cells_.for_each([&](const Cell& cell) {
        if ((cell.clones & clone) == 0) return;
        findings.add(subject_of(*cell.measure, cell.owner),
                     [&](Accumulator& to) { to.merge(*cell.accumulator); });
    });
    holdings_.for_each([&](const Holding& holding) {
        const Ticks weight = counted(holding.since, now);
        if ((holding.clones & clone) == 0 || weight == 0) return;
        findings.add(subject_of(*holding.measure, holding.owner),
                     [&](Accumulator& to) { to.add_weighted(holding.value, weight); });
    });
}

void Books::reassign(const std::function<CloneSet(CloneSet)>& change) {
    measures.for_each([](Measure& measure) { measure.clones = 0; });
    shared_by_.clear();
    for (const Cell& cell : cells_.take_all())
        merge(*cell.measure, cell.owner, change(cell.clones), *cell.accumulator);
    std::vector<Holding> dropped;
    holdings_.for_each([&](Holding& holding) {
        holding.clones = change(holding.clones);
        holding.accumulator = nullptr;
        if (holding.clones == 0) dropped.push_back(holding);
    });
    for (const Holding& each : dropped) {
        for (const Holding& holding : take_holdings(*each.measure, each.process)) {
            if (holding.clones != 0) add_holding(holding);
        }
    }
}

void Books::forget() {
    cells_.for_each([](const Cell& cell) { *cell.accumulator = {}; });
}

// Nothing goes in the order of its table. It would all land in one place, while the table that takes it in
// is still small.
void Books::write(Buffer& out) {
    std::vector<const Cell*> cells;
    cells_.for_each([&](const Cell& cell) { cells.push_back(&cell); });
    std::ranges::sort(cells, {}, [](const Cell* cell) {
        const Subject subject = subject_of(*cell->measure, cell->owner);
        return std::tuple(subject.name, subject.group, subject.process, cell->clones);
    });
    for (const Cell* const cell : cells) {
        out.put(BookEntry::accumulator, cell->clones);
        subject_of(*cell->measure, cell->owner).write(out);
        cell->accumulator->write(out);
    }
    for (const auto& each : held_) {
        const auto [process, measure] = each;
        holdings_.find(Holding::hash_of(*measure, process), [&](const Holding& holding) {
            if (holding.process == each.first && holding.measure == each.second) write_holding(out, holding);
            return false;
        });
    }
}

void Books::write_leavers(const std::function<Buffer*(ProcessId)>& destination) {
    for (auto next = held_.begin(); next != held_.end();) {
        const auto [process, measure] = *next++;
        Buffer* const out = destination(process);
        if (out == nullptr) continue;
        for (const Holding& holding : take_holdings(*measure, process)) write_holding(*out, holding);
    }
}

std::pair<Measure*, Owner> Books::adopt(const Subject& subject) {
    Measure* measure = measures.find(subject.name, subject.kind, subject.per);
    if (measure == nullptr) measure = &measures.add(subject.name, subject.kind, subject.per);
    return {measure, subject.per == Per::group ? owner_for_group(subject.group) : subject.process};
}

void Books::read(Bytes bytes, const std::function<Books*(ProcessId)>& home) {
    while (!bytes.empty()) {
        const auto entry = take<BookEntry>(bytes);
        const auto clones = take<CloneSet>(bytes);
        const Subject subject = Subject::read(bytes);
        if (entry == BookEntry::accumulator) {
            const Accumulator accumulator = Accumulator::read(bytes);
            if (Books* const books = home(no_process)) {
                const auto [measure, owner] = books->adopt(subject);
                books->merge(*measure, owner, clones, accumulator);
            }
            continue;
        }
        const auto process = take<ProcessId>(bytes);
        const auto value = take<double>(bytes);
        const auto since = take<Ticks>(bytes);
        if (Books* const books = home(process)) {
            const auto [measure, owner] = books->adopt(subject);
            books->add_holding({measure, process, clones, owner, value, since});
        }
    }
}

}  // namespace muwarp::detail
