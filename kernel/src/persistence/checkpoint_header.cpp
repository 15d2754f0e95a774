#include "persistence/checkpoint_header.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace muwarp::detail {
namespace {

using nlohmann::json;

json moment_to_json(const Key& key) {
    return {{"tick", key.time}, {"depth", key.depth()}};
}

Key moment_from_json(const json& moment) {
    return Key::make(moment.at("tick"), moment.at("depth"), INT8_MIN, 0, 0);
}

// JSON holds only UTF-8, and a flag's value may be a path that is not.
json text_to_json(const std::string& text) {
    try {
        static_cast<void>(json(text).dump());
        return text;
    } catch (const json::type_error&) {
        return std::vector<unsigned char>(text.begin(), text.end());
    }
}

std::string text_from_json(const json& text) {
    if (text.is_string()) return text;
    const auto bytes = text.get<std::vector<unsigned char>>();
    return {bytes.begin(), bytes.end()};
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
                {"time_digits", time_digits},
                {"end", to_string(end)},
                {"trace", trace},
                {"model", lines},
                {"cut", moment_to_json(position.cut)},
                {"stop", moment_to_json(position.stop)},
                {"arrived", position.arrived},
                {"outside_sequence", position.outside_sequence},
                {"driver_acted", position.driver_acted}}
        .dump(1);
}

CheckpointHeader CheckpointHeader::from_json(const std::string& text) {
    const json all = json::parse(text);
    const std::string end = all.at("end");
    CheckpointHeader header{
        .origin = {text_from_json(all.at("program")), {}},
        .seed = all.at("seed"),
        .time_digits = all.at("time_digits"),
        .end = end == "never" ? Time::never() : Time::parse(end),
        .trace = all.at("trace"),
        .model = {},
        .position = {moment_from_json(all.at("cut")), moment_from_json(all.at("stop")), all.at("arrived"),
                     all.at("outside_sequence"), all.at("driver_acted")}};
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
    if (model.signals() == nullptr) return lines;
    for (const SignalTable::Column& column : model.signals()->table().columns) {
        lines.push_back(fmt::format("signal {} of type {} [{}]", column.name, static_cast<int>(column.type),
                                    fmt::join(column.shape, ",")));
    }
    return lines;
}

}  // namespace muwarp::detail
