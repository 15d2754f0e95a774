#include "engine/statistics.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "engine/kernel.hpp"

namespace muwarp::detail {
namespace {

Books& books_of(Worker& worker) {
    return worker.site().observations.books;
}

}  // namespace

std::optional<Failure> Statistics::admit(std::vector<FirstUse> uses) {
    std::ranges::sort(uses);
    for (const FirstUse& use : uses) {
        const StatisticKind known = kinds_.try_emplace(use.name, use.kind).first->second;
        if (known == use.kind) continue;
        return Failure{
            use.key, use.process,
            fmt::format("process {} at time {}: the statistic '{}' is used both as a {} and as a {}",
                        use.process, to_string(kernel_.model().time(use.key.time)), use.name, name_of(known),
                        name_of(use.kind))};
    }
    return std::nullopt;
}

Findings Statistics::gather_findings(const CloneTree::Node& node, Ticks now) {
    Findings own;
    for (const auto& worker : kernel_.workers()) books_of(*worker).report(own, node.bit, now);
    if (kernel_.world().ranks() == 1) return own;

    // Through rank 0, since every rank may have the same names.
    Buffer buffer;
    own.write(buffer);
    Findings all;
    const auto take_in = [&](const std::string& text) {
        Bytes bytes = bytes_of(text);
        all.read(bytes);
    };
    for (const std::string& each : gather(kernel_.world(), text_of(buffer.bytes()))) take_in(each);
    buffer.clear();
    all.write(buffer);
    const std::string merged = kernel_.world().broadcast(std::string(text_of(buffer.bytes())));
    if (kernel_.world().rank() != 0) take_in(merged);
    return all;
}

std::vector<Statistic> Statistics::of(CloneId id) {
    if (empty()) return {};
    const CloneTree::Node& node = kernel_.position().clones.at(id);
    const Ticks now = kernel_.time_in(node);
    const Ticks span = books_of(*kernel_.workers().front()).counted(0, now);
    const int digits = kernel_.model().options().time_digits;
    return node.bit != 0 ? gather_findings(node, now).statistics(span, digits)
                         : pruned_[id].statistics(span, digits);
}

void Statistics::inherit(const Inheritance& inheritance) {
    for (const auto& worker : kernel_.workers()) books_of(*worker).reassign(inheritance);
}

void Statistics::prune(CloneId id) {
    if (empty()) return;
    const CloneTree::Node& node = kernel_.position().clones.at(id);
    // It will count as having ended now, unless it has already.
    const bool runs = node.clone.status == Clone::Status::running;
    pruned_[id] =
        gather_findings(node, kernel_.model().ticks(runs ? kernel_.now() : node.clone.ended_at, "a time"));
    for (const auto& worker : kernel_.workers())
        books_of(*worker).reassign([&](CloneSet clones) { return clones & ~node.bit; });
}

WorkerId Statistics::worker_of(ProcessId process) const {
    return kernel_.placement().locate(kernel_.model().address_of(process).value()).worker;
}

void Statistics::read_books(Bytes bytes) {
    Books::read(bytes, [this](ProcessId process) {
        Worker* const worker = kernel_.worker(process == no_process ? 0 : worker_of(process));
        return worker != nullptr ? &books_of(*worker) : nullptr;
    });
}

void Statistics::follow_placement() {
    const auto is_level = [](const auto& each) { return each.second == StatisticKind::level; };
    if (std::ranges::none_of(kinds_, is_level)) return;
    std::vector<Buffer> leaving(kernel_.world().ranks());
    for (const auto& worker : kernel_.workers()) {
        books_of(*worker).write_leavers([&](ProcessId process) {
            const WorkerId to = worker_of(process);
            return to == worker->site().router.self() ? nullptr : &leaving[kernel_.home_of(to)];
        });
    }
    std::vector<std::string_view> to_each(leaving.size());
    std::ranges::transform(leaving, to_each.begin(),
                           [](const Buffer& each) { return text_of(each.bytes()); });
    for (const std::string& each : exchange_in_slices(kernel_.world(), to_each)) read_books(bytes_of(each));
}

std::vector<std::string> Statistics::write() {
    if (empty()) return {};
    Buffer buffer;
    for (const auto& worker : kernel_.workers()) books_of(*worker).write(buffer);
    std::vector<std::string> blocks = gather(kernel_.world(), text_of(buffer.bytes()));
    if (kernel_.world().rank() != 0) return {};

    buffer.clear();
    buffer.put(std::uint64_t{kinds_.size()});
    for (const auto& [name, kind] : kinds_) {
        put_text(buffer, name);
        buffer.put(kind);
    }
    for (const auto& [id, findings] : pruned_) {
        buffer.put(std::uint64_t{id});
        findings.write(buffer);
    }
    blocks.emplace(blocks.begin(), text_of(buffer.bytes()));
    return blocks;
}

void Statistics::read(Bytes block, bool is_first) {
    if (!is_first) {
        read_books(block);
        return;
    }
    for (auto left = take<std::uint64_t>(block); left > 0; --left) {
        const std::string name(take_text(block));
        kinds_[name] = take_kind(block);
    }
    while (!block.empty()) {
        Findings& findings = pruned_[static_cast<CloneId>(take<std::uint64_t>(block))];
        findings.read(block);
    }
}

void Statistics::forget() {
    for (const auto& worker : kernel_.workers()) books_of(*worker).forget();
    for (auto& [id, findings] : pruned_) findings.forget();
}

}  // namespace muwarp::detail
