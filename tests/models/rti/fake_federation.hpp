#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <set>
#include <stdexcept>

#include <fmt/core.h>

#include <muwarp/rti.hpp>

#include "hla/link.hpp"

namespace support {

/// The rest of a federation, as a script. It refuses what an RTI would refuse, and also a timestamp that is
/// out of order.
class FakeFederation final : public muwarp::hla::detail::Link {
public:
    using Message = muwarp::hla::detail::Message;
    using Kind = Message::Kind;

    struct Line {
        double time;
        Kind kind;
        std::string class_name;
        muwarp::rti::Values values{};
        bool in_receive_order = false;
    };

    /// In the order of time.
    std::deque<Line> script;
    double start = 0;
    std::function<void(double time)> on_request = [](double /*time*/) {};

    muwarp::hla::detail::Plan plan;
    std::vector<std::string> received;
    std::atomic<double> granted = 0;
    std::atomic<int> resignations = 0;

    double join(const muwarp::hla::detail::Plan& its) override {
        plan = its;
        return granted = start;
    }

    void send(const Message& message) override {
        require(plan.classes.at(message.class_index).publish, "the class is not published");
        if (message.kind == Kind::register_object) {
            require(objects_.insert(message.object).second, "the object is registered twice");
            return;
        }
        require(message.time >= granted + plan.lookahead, "the timestamp is within the lookahead");
        require(message.time >= std::exchange(latest_, message.time), "the timestamp is out of order");
        require(message.kind == Kind::interaction || objects_.contains(message.object),
                "the object is not known");
        if (message.kind == Kind::delete_object) objects_.erase(message.object);

        muwarp::rti::Values values;
        for (const auto& [name, bytes] : message.values) values.set_bytes(name, bytes);
        std::string what = "remove";
        if (message.kind == Kind::update) what = fmt::format("reflect {}", values.get<double>("Position"));
        if (message.kind == Kind::interaction) what = fmt::format("horn {}", values.get<int>("Count"));
        received.push_back(fmt::format("{:.9g} {}", message.time, what));
    }

    muwarp::hla::detail::Grant advance(double time) override {
        on_request(time);
        require(time >= granted, "the time has passed");
        muwarp::hla::detail::Grant grant{time};
        for (; !script.empty() && script.front().time <= grant.time; script.pop_front()) {
            const Line& line = script.front();
            const auto of =
                std::ranges::find(plan.classes, line.class_name, &muwarp::hla::detail::ClassPlan::name);
            require(of != plan.classes.end() && of->subscribe, "the class is not subscribed to");
            if (!line.in_receive_order) grant.time = line.time;
            grant.messages.push_back({line.kind,
                                      line.in_receive_order ? -1 : line.time,
                                      static_cast<std::size_t>(of - plan.classes.begin()),
                                      line.kind == Kind::interaction ? "" : "stranger",
                                      {line.values.begin(), line.values.end()}});
        }
        granted = grant.time;
        return grant;
    }

    void resign() override { ++resignations; }

private:
    static void require(bool holds, const char* otherwise) {
        if (!holds) throw std::runtime_error(otherwise);
    }

    std::set<std::string> objects_;
    double latest_ = 0;
};

}  // namespace support
