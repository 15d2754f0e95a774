#include "statistics/findings.hpp"

#include <array>
#include <stdexcept>

#include <fmt/core.h>

#include "statistics/figures.hpp"

namespace muwarp::detail {

std::string_view name_of(StatisticKind kind) {
    constexpr std::array names{"counter", "tally", "level", "histogram"};
    return names.at(static_cast<std::size_t>(kind));
}

StatisticKind take_kind(Bytes& bytes) {
    const auto kind = take<StatisticKind>(bytes);
    if (kind > StatisticKind::histogram) throw std::out_of_range("a statistic is of an unknown kind");
    return kind;
}

bool Subject::is_reserved(std::string_view name) {
    return name.find("[group ") != std::string_view::npos || name.find("[process ") != std::string_view::npos;
}

void Subject::write(Buffer& out) const {
    put_text(out, name);
    out.put(kind, per);
    if (per == Per::group) put_text(out, group);
    if (per == Per::process) out.put(process);
}

Subject Subject::read(Bytes& bytes) {
    Subject subject{take_text(bytes), take_kind(bytes), take<Per>(bytes)};
    if (subject.per == Per::group) subject.group = take_text(bytes);
    if (subject.per == Per::process) subject.process = take<ProcessId>(bytes);
    return subject;
}

std::string Findings::name_of_part(const Subject& subject) {
    return subject.per == Per::group ? fmt::format("{}[group {}]", subject.name, subject.group)
                                     : fmt::format("{}[process {}]", subject.name, subject.process);
}

Accumulator& Findings::entry(std::string_view name, StatisticKind kind) {
    auto found = entries_.lower_bound(name);
    if (found == entries_.end() || found->first != name)
        found = entries_.emplace_hint(found, name, Entry{kind, {}});
    return found->second.accumulator;
}

void Findings::forget() {
    for (auto& [name, each] : entries_) each.accumulator = {};
}

void Findings::write(Buffer& out) const {
    out.put(std::uint64_t{entries_.size()});
    for (const auto& [name, each] : entries_) {
        put_text(out, name);
        out.put(each.kind);
        each.accumulator.write(out);
    }
}

void Findings::read(Bytes& bytes) {
    for (auto left = take<std::uint64_t>(bytes); left > 0; --left) {
        const std::string_view name = take_text(bytes);
        Accumulator& to = entry(name, take_kind(bytes));
        to.merge(Accumulator::read(bytes));
    }
}

std::vector<Statistic> Findings::statistics(Ticks span, int time_digits) const {
    std::vector<Statistic> all;
    all.reserve(entries_.size());
    for (const auto& [name, each] : entries_) {
        Statistic& statistic = all.emplace_back(Statistic{name, std::string(name_of(each.kind)), {}});
        add_figures(statistic, each.kind, each.accumulator, span, time_digits);
    }
    return all;
}

}  // namespace muwarp::detail
