#pragma once

#include <atomic>
#include <string>
#include <utility>
#include <vector>

/// All that the gateway asks of an RTI. This file is C++14, as the standard's own headers require.
namespace muwarp {  // NOLINT(modernize-concat-nested-namespaces)
namespace hla {
namespace detail {

struct ClassPlan {
    bool is_object = false;
    /// With its root.
    std::string name{};
    std::vector<std::string> members{};
    bool publish = false;
    bool subscribe = false;
};

struct Plan {
    std::string rti;
    std::string federation;
    std::string federate;
    std::vector<std::string> fom_files;
    std::string start_point;
    double lookahead = 0;
    std::vector<ClassPlan> classes{};
};

struct Message {
    /// Only outgoing objects are registered. Those that come in are known from their first update.
    enum class Kind { register_object, update, delete_object, interaction };

    Kind kind = Kind::interaction;
    /// Negative for one that came in receive order.
    double time = -1;
    /// An index into Plan::classes.
    std::size_t class_index = 0;
    /// Tells the objects of one direction apart.
    std::string object{};
    std::vector<std::pair<std::string, std::string>> values{};
};

struct Grant {
    double time = 0;
    std::vector<Message> messages{};
};

/// Its calls block, come from one thread, and throw a std::exception on failure.
class Link {
public:
    Link() = default;
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;
    virtual ~Link() = default;

    /// Joins as time-regulating and time-constrained, declares, and waits for the start point. Returns the
    /// federate's logical time.
    virtual double join(const Plan& plan) = 0;
    virtual void send(const Message& message) = 0;
    /// Next Message Request: the grant is for `time`, or for that of an earlier message.
    virtual Grant advance(double time) = 0;
    /// Follows a failure too, and then undoes as much of `join` as was done.
    virtual void resign() = 0;

    /// Set from another thread once nobody waits for the present call, which should then give up.
    std::atomic<bool> abandoned{false};
    /// Set when a wait sees the other federates advance, so that it is no sign of a dead RTI.
    std::atomic<bool> others_advance{false};
};

}  // namespace detail
}  // namespace hla
}  // namespace muwarp
