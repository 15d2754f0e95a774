#include "checkpoints/checkpoint_header.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "files/json_text.hpp"

namespace muwarp::detail {
namespace {

using nlohmann::json;

json moment_to_json(const Key& key) {
    return {{"tick", key.time}, {"depth", key.depth()}};
}

Key moment_from_json(const json& moment) {
    return Key::make(moment.at("tick"), moment.at("depth"), INT8_MIN, 0, 0);
}

Time time_from_json(const std::string& text) {
    return text == "never" ? Time::never() : Time::parse(text);
}

json clones_to_json(const CloneTree& tree) {
    json all = json::array();
    for (const CloneTree::Node& node : tree.nodes) {
        const Clone& clone = node.clone;
        all.push_back({{"parent", clone.parent},
                       {"name", text_to_json(clone.name)},
                       {"branched_at", to_string(clone.branched_at)},
                       {"status", static_cast<int>(clone.status)},
                       {"ended_at", to_string(clone.ended_at)},
                       {"bit", node.bit},
                       {"outside_sequence", node.outside_sequence},
                       {"by_driver", node.by_driver},
                       {"digest", node.digest},
                       {"committed_events", node.committed_events},
                       {"state_digest", node.state_digest},
                       {"tied_events", node.tied_events}});
    }
    return all;
}

CloneTree clones_from_json(const json& all) {
    CloneTree tree{{}};
    for (const json& node : all) {
        tree.nodes.push_back(
            {{static_cast<CloneId>(tree.nodes.size()), node.at("parent"), text_from_json(node.at("name")),
              time_from_json(node.at("branched_at")),
              static_cast<Clone::Status>(node.at("status").get<int>()), time_from_json(node.at("ended_at"))},
             node.at("bit"),
             node.at("outside_sequence"),
             node.at("by_driver"),
             node.at("digest"),
             node.at("committed_events"),
             node.value("state_digest", ""),
             node.value("tied_events", std::uint64_t{0})});
    }
    if (tree.live() == 0) throw std::invalid_argument("no clone lives");
    return tree;
}

json requests_to_json(const std::vector<Request>& requests) {
    json all = json::array();
    for (const Request& request : requests) {
        all.push_back({{"at", moment_to_json(request.at)},
                       {"cause", {request.cause.time, request.cause.order, request.cause.rest}},
                       {"process", request.process},
                       {"tag", request.tag},
                       {"clones", request.clones},
                       {"stops", request.stops}});
    }
    return all;
}

// The fields for clones, requests and steering may be missing.
Position position_from_json(const json& all) {
    Position position{moment_from_json(all.at("cut")), moment_from_json(all.at("stop")),
                      all.value("driven_to", all.at("arrived")), all.at("arrived"), all.at("driver_acted")};
    position.clones.nodes.front().outside_sequence = all.at("outside_sequence");
    if (all.contains("clones")) position.clones = clones_from_json(all.at("clones"));
    for (const json& request : all.value("requests", json::array())) {
        const json& cause = request.at("cause");
        position.requests.push_back({moment_from_json(request.at("at")),
                                     {cause.at(0), cause.at(1), cause.at(2)},
                                     request.at("process"),
                                     request.at("tag"),
                                     request.at("clones"),
                                     request.at("stops")});
    }
    position.steered = all.value("steered", std::uint64_t{0});
    return position;
}

// A checkpoint from before there were statistics has observed nothing of its past.
Time warm_up_from_json(const json& all) {
    if (all.contains("warm_up")) return time_from_json(all.at("warm_up"));
    const Key cut = moment_from_json(all.at("cut"));
    const Ticks reached = cut == Key::never() ? all.at("arrived").get<Ticks>() : cut.time;
    return Time::from_ticks(static_cast<std::int64_t>(reached), all.at("time_digits"));
}

}  // namespace

std::string CheckpointHeader::to_json() const {
    json flags = json::object();
    for (const auto& [flag, value] : origin.flags) flags[flag] = text_to_json(value);
    json lines = json::array();
    for (const std::string& line : model) lines.push_back(text_to_json(line));
    return json{{"program", text_to_json(origin.program)},
                {"flags", flags},
                {"seed", seed},
                {"random_ties", ties == Ties::random},
                {"time_digits", time_digits},
                {"end", to_string(end)},
                {"trace", trace},
                {"warm_up", to_string(warm_up)},
                {"model", lines},
                {"cut", moment_to_json(position.cut)},
                {"stop", moment_to_json(position.stop)},
                {"arrived", std::max(position.arrived, position.last_event)},
                {"driven_to", position.arrived},
                {"outside_sequence", position.clones.nodes.front().outside_sequence},
                {"clones", clones_to_json(position.clones)},
                {"requests", requests_to_json(position.requests)},
                {"steered", position.steered},
                {"driver_acted", position.driver_acted}}
        .dump(1);
}

CheckpointHeader CheckpointHeader::from_json(const std::string& text) {
    const json all = json::parse(text);
    CheckpointHeader header{.origin = {text_from_json(all.at("program")), {}},
                            .seed = all.at("seed"),
                            .time_digits = all.at("time_digits"),
                            .end = time_from_json(all.at("end")),
                            .trace = all.at("trace"),
                            .warm_up = warm_up_from_json(all),
                            .model = {},
                            .position = position_from_json(all)};
    if (all.value("random_ties", false)) header.ties = Ties::random;
    for (const auto& [flag, value] : all.at("flags").items())
        header.origin.flags[flag] = text_from_json(value);
    for (const json& line : all.at("model")) header.model.push_back(text_from_json(line));
    return header;
}

// The size of a type counts only where its bytes are stored as they are.
std::vector<std::string> describe_model(const Model& model) {
    const auto describe_type = [](const ValueType& type) {
        return type.trivially_copyable ? fmt::format("{} ({} bytes)", type.name(), type.size) : type.name();
    };
    std::vector<std::string> lines;
    for (const Group& group : model.groups()) {
        if (group.handlers.empty()) continue;  // the kernel's own
        const std::string how_many = group.spawnable ? fmt::format("spawnable in pool {}:", group.host_pool)
                                                     : fmt::format("{} of", group.range.count);
        const std::string named = group.name.empty() ? "" : fmt::format(", named {}", group.name);
        lines.push_back(fmt::format("{} {} with lookahead {}{}", how_many, describe_type(group.type->value),
                                    to_string(model.time(group.lookahead)), named));
    }
    for (std::size_t number = Model::first_declared_type; number < model.kinds().size(); ++number) {
        lines.push_back(
            fmt::format("event type {}: {}", number, describe_type(*model.kinds()[number].value)));
    }
    lines.push_back(fmt::format("{} topics", model.topic_count()));
    for (const auto& [name, topic] : model.named_topics())
        lines.push_back(fmt::format("topic {}: {}", static_cast<std::uint32_t>(topic), name));
    // So that a release which knows no such keys refuses the file.
    if (model.ties().is_random()) lines.emplace_back("random ties");
    if (model.signals() == nullptr) return lines;
    for (const SignalTable::Column& column : model.signals()->table().columns) {
        lines.push_back(fmt::format("signal {} of type {} [{}]", column.name, static_cast<int>(column.type),
                                    fmt::join(column.shape, ",")));
    }
    return lines;
}

}  // namespace muwarp::detail
