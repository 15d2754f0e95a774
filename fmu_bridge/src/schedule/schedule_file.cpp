#include "schedule/schedule_file.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "muwarp/errors.hpp"
#include "schedule/names.hpp"
#include "schedule/precedence.hpp"
#include "text/hash.hpp"

namespace muwarp::cosim {
namespace scheduling {
namespace {

using nlohmann::json;

constexpr std::uint64_t schedule_format_version = 1;
constexpr std::size_t most_saved_cores = 1024;

std::string json_name(std::string_view name) {
    return json(written_name(name)).dump();
}

// A written name has no line break, so the parts cannot run into each other.
std::string node_key(std::string_view instance, std::string_view kind, std::string_view label) {
    return fmt::format("{}\n{}\n{}\n", instance, kind, label);
}

std::vector<std::string> node_keys(const StepGraph& steps) {
    std::vector<std::string> keys;
    keys.reserve(steps.nodes.size());
    for (const StepGraph::Node& node : steps.nodes)
        keys.push_back(node_key(written_name(steps.fmus[node.fmu].name), kind_name(node.kind),
                                written_name(node.label)));
    return keys;
}

/// FNV-1a of the nodes and arcs by name, so that the order of declaration does not matter.
std::string graph_fingerprint(const StepGraph& steps) {
    const std::vector<std::string> keys = node_keys(steps);
    std::vector<std::string> parts = keys;
    for (const Arc arc : steps.arcs) parts.push_back(keys[arc.from] + keys[arc.to]);
    std::ranges::sort(parts);
    parts.erase(std::ranges::unique(parts).begin(), parts.end());
    cosim::TextHash hash;
    for (const std::string& part : parts) hash.add(part);
    return fmt::format("{:016x}", hash.value());
}

std::vector<Arc> with_table_order(std::vector<Arc> arcs, const Schedule& schedule) {
    for (const std::vector<Schedule::Entry>& table : schedule.cores) {
        for (std::size_t i = 1; i < table.size(); ++i)
            arcs.push_back({table[i - 1].operation, table[i].operation});
    }
    return arcs;
}

class ScheduleReader {
public:
    ScheduleReader(const std::string& file_name, const StepGraph& steps)
        : file_name_(file_name), steps_(steps), graph_(expand(steps)), saved_(graph_.operations.size()) {
        const std::vector<std::string> keys = node_keys(steps);
        for (std::uint32_t i = 0; i < graph_.operations.size(); ++i) {
            if (graph_.operations[i].occurrence == 0) first_operation_[keys[graph_.operations[i].node]] = i;
        }
    }

    LoadedSchedule read(std::string_view text) {
        const json file = parse(text);
        check_format(file);
        check_system(file);
        Schedule schedule = read_tables(file);
        const Order order = order_of(schedule);
        OperationGraph oriented = oriented_along(std::move(graph_), order);
        return {std::move(oriented), std::move(schedule)};
    }

private:
    struct Saved {
        bool found = false;
        double start = 0, end = 0;
        std::uint64_t order = 0;
    };

    [[noreturn]] void refuse(const std::string& why) const {
        throw InputError(fmt::format("schedule file '{}': {}", file_name_, why));
    }

    std::string name(std::uint32_t operation) const { return describe(steps_, graph_.operations[operation]); }

    static std::string shown(const std::string& text) { return written_name(text.substr(0, 200)); }

    json parse(std::string_view text) const {
        try {
            return json::parse(text);
        } catch (const json::parse_error& error) {
            refuse(fmt::format("not valid JSON at byte {}", error.byte));
        } catch (const json::out_of_range&) {
            refuse("not valid JSON: a number is out of range");
        }
    }

    const json& member(const json& object, const char* key, bool (json::*is_right)() const noexcept,
                       const char* kind) const {
        const auto found = object.find(key);
        if (found == object.end() || !((*found).*is_right)())
            refuse(fmt::format("{}\"{}\" is missing or is not {}", place_, key, kind));
        return *found;
    }

    const std::string& text_at(const json& object, const char* key) const {
        return member(object, key, &json::is_string, "a string").get_ref<const std::string&>();
    }

    std::uint64_t count_at(const json& object, const char* key) const {
        return member(object, key, &json::is_number_unsigned, "a whole number from 0 up")
            .get<std::uint64_t>();
    }

    double time_at(const json& object, const char* key) const {
        const auto time = member(object, key, &json::is_number, "a number").get<double>();
        if (time < 0) refuse(fmt::format("{}\"{}\" is negative", place_, key));
        return time;
    }

    void check_format(const json& file) const {
        if (!file.contains("format") || file["format"] != "muwarp-schedule")
            refuse(R"(not a schedule: "format" is not "muwarp-schedule")");
        const std::uint64_t version = count_at(file, "format_version");
        if (version == 0) refuse("there is no format version 0");
        if (version > schedule_format_version) {
            refuse(fmt::format("format version {} is newer than this program, which reads version {}",
                               version, schedule_format_version));
        }
    }

    void check_system(const json& file) const {
        std::map<std::string, std::uint64_t> saved;
        for (const json& instance : member(file, "instances", &json::is_array, "a list"))
            saved[text_at(instance, "name")] = count_at(instance, "step");
        for (const StepGraph::Fmu& fmu : steps_.fmus) {
            const std::string instance = written_name(fmu.name);
            const auto entry = saved.extract(instance);
            if (entry.empty())
                refuse(fmt::format("made for another system, without the instance '{}'", instance));
            if (std::cmp_not_equal(entry.mapped(), fmu.step)) {
                refuse(fmt::format("made for other steps: '{}' had a step of {} ticks, and now has {}",
                                   instance, entry.mapped(), fmu.step));
            }
        }
        if (!saved.empty())
            refuse(
                fmt::format("made for another system, with an instance '{}'", shown(saved.begin()->first)));
        if (text_at(file, "graph") != graph_fingerprint(steps_))
            refuse("made for another system: the variables, connections or feedthrough differ");
    }

    Schedule read_tables(const json& file) {
        const json& tables = member(file, "cores", &json::is_array, "a list");
        if (tables.empty() || tables.size() > most_saved_cores)
            refuse(
                fmt::format("it has {} cores, and must have from 1 to {}", tables.size(), most_saved_cores));
        Schedule schedule{{}, time_at(file, "makespan")};
        for (const json& table : tables) {
            const std::size_t core = schedule.cores.size();
            if (!table.is_array()) refuse(fmt::format("core {} is not a list", core));
            std::vector<Schedule::Entry>& entries = schedule.cores.emplace_back();
            for (const json& entry : table) {
                place_ = fmt::format("core {}, entry {}: ", core, entries.size());
                entries.push_back(read_entry(entry));
            }
        }
        for (std::uint32_t i = 0; i < saved_.size(); ++i) {
            if (!saved_[i].found) refuse(fmt::format("it lacks {}", name(i)));
        }
        return schedule;
    }

    std::uint32_t operation_of(const json& entry) const {
        const std::string& instance = text_at(entry, "instance");
        const std::string& kind = text_at(entry, "kind");
        const std::string& label = text_at(entry, "label");
        const std::uint64_t occurrence = count_at(entry, "occurrence");
        const auto first = first_operation_.find(node_key(instance, kind, label));
        if (first == first_operation_.end() ||
            std::cmp_greater_equal(
                occurrence, graph_.hyper_step / steps_.fmus[graph_.operations[first->second].fmu].step)) {
            refuse(fmt::format("{}the system has no {} '{}' of '{}' (occurrence {})", place_, shown(kind),
                               shown(label), shown(instance), occurrence));
        }
        return first->second + static_cast<std::uint32_t>(occurrence);
    }

    Schedule::Entry read_entry(const json& entry) {
        const std::uint32_t operation = operation_of(entry);
        Saved& saved = saved_[operation];
        if (saved.found) refuse(fmt::format("{}it repeats {}", place_, name(operation)));
        saved = {true, time_at(entry, "start"), time_at(entry, "end"),
                 entry.contains("order") ? count_at(entry, "order") : 0};
        if (saved.end < saved.start)
            refuse(fmt::format("{}{} ends before it starts", place_, name(operation)));
        graph_.operations[operation].cost = saved.end - saved.start;
        return {operation, saved.start, saved.end};
    }

    /// One order that agrees with the arcs and all tables. Arcs added along it cannot deadlock.
    Order order_of(const Schedule& schedule) const {
        Order by_time(saved_.size());
        std::iota(by_time.begin(), by_time.end(), 0);
        std::ranges::stable_sort(by_time, {}, [&](std::uint32_t i) {
            return std::tuple(saved_[i].start, saved_[i].end, saved_[i].order);
        });
        std::vector<double> rank(saved_.size());
        for (std::uint32_t i = 0; i < saved_.size(); ++i) rank[by_time[i]] = i;

        const std::vector<Arc> arcs = with_table_order(graph_.arcs, schedule);
        Order order = topological_order(Neighbours(saved_.size(), arcs, Direction::forward), rank);
        std::vector<bool> runs(saved_.size());
        for (const std::uint32_t i : order) runs[i] = true;
        for (const std::vector<Schedule::Entry>& table : schedule.cores) {
            for (const Schedule::Entry& entry : table) {
                if (!runs[entry.operation])
                    refuse(fmt::format("it would deadlock at {}", name(entry.operation)));
            }
        }
        for (const Arc arc : arcs) {
            if (saved_[arc.to].start < saved_[arc.from].end)
                refuse(fmt::format("{} starts before {} ends, but must follow it", name(arc.to),
                                   name(arc.from)));
        }
        return order;
    }

    const std::string& file_name_;
    const StepGraph& steps_;
    OperationGraph graph_;
    std::vector<Saved> saved_;
    std::map<std::string, std::uint32_t> first_operation_;
    std::string place_;
};

}  // namespace
}  // namespace scheduling

std::string schedule_to_json(const StepGraph& steps, const OperationGraph& oriented,
                             const Schedule& schedule) {
    using namespace scheduling;
    // Operations of no cost can have equal times on different cores; "order" tells them apart.
    const std::size_t size = oriented.operations.size();
    const Order order =
        topological_order(Neighbours(size, with_table_order(oriented.arcs, schedule), Direction::forward),
                          std::vector<double>(size));
    std::vector<std::size_t> position(size);
    for (std::size_t i = 0; i < order.size(); ++i) position[order[i]] = i;

    std::string text = fmt::format(
        "{{\n  \"format\": \"muwarp-schedule\",\n  \"format_version\": {},\n  \"makespan\": {},\n"
        "  \"hyper_step\": {},\n  \"graph\": \"{}\",\n  \"instances\": [",
        schedule_format_version, schedule.makespan, oriented.hyper_step, graph_fingerprint(steps));
    const auto next_item = [&](std::size_t indent) {
        text += text.back() == '[' ? "\n" : ",\n";
        text.append(indent, ' ');
    };
    for (const StepGraph::Fmu& fmu : steps.fmus) {
        next_item(4);
        text += fmt::format(R"({{"name": {}, "step": {}}})", json_name(fmu.name), fmu.step);
    }
    text += "\n  ],\n  \"cores\": [";
    for (const std::vector<Schedule::Entry>& table : schedule.cores) {
        next_item(4);
        text += '[';
        for (const Schedule::Entry& entry : table) {
            const Operation& operation = oriented.operations[entry.operation];
            const StepGraph::Node& node = steps.nodes[operation.node];
            next_item(6);
            text += fmt::format(
                R"({{"instance": {}, "kind": "{}", "label": {}, "occurrence": {}, "start": {}, "end": {}, "order": {}}})",
                json_name(steps.fmus[node.fmu].name), kind_name(node.kind), json_name(node.label),
                operation.occurrence, entry.start, entry.end, position[entry.operation]);
        }
        text += table.empty() ? "]" : "\n    ]";
    }
    return text + "\n  ]\n}\n";
}

LoadedSchedule schedule_from_json(std::string_view utf8_text, const std::string& file_name,
                                  const StepGraph& steps) {
    return scheduling::ScheduleReader(file_name, steps).read(utf8_text);
}

}  // namespace muwarp::cosim
