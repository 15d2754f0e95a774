#pragma once

#include <codecvt>
#include <locale>
#include <map>

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAfloat64Time.h>

#include "hla/link.hpp"

namespace muwarp {
namespace hla {
namespace detail {

namespace ieee = rti1516e;
using Bytes = ieee::VariableLengthData;
using Utf8 = std::wstring_convert<std::codecvt_utf8<wchar_t>>;

/// The handles of one class, and of its attributes or parameters.
template <class ClassHandle, class Member>
struct Handles {
    ClassHandle handle;
    std::map<std::string, Member> members;

    std::map<Member, Bytes> pack(const Message& message) const {
        std::map<Member, Bytes> values;
        for (const auto& value : message.values)
            values[members.at(value.first)] = Bytes(value.second.data(), value.second.size());
        return values;
    }
    void unpack(const std::map<Member, Bytes>& values, Message& message) const {
        for (const auto& member : members) {
            const auto found = values.find(member.second);
            if (found == values.end()) continue;
            const auto* const bytes = static_cast<const char*>(found->second.data());
            message.values.emplace_back(member.first, std::string(bytes, bytes + found->second.size()));
        }
    }
};

/// Notes what the RTI says. A callback may not call the RTI.
struct Inbox final : ieee::NullFederateAmbassador {
    using Object = ieee::ObjectInstanceHandle;
    using Order = ieee::OrderType;
    using Transport = ieee::TransportationType;
    using Retraction = ieee::MessageRetractionHandle;
    using Stamp = const ieee::LogicalTime&;
    using Attributes = const ieee::AttributeHandleValueMap&;
    using Parameters = const ieee::ParameterHandleValueMap&;

    // By index in the plan.
    std::map<std::size_t, Handles<ieee::ObjectClassHandle, ieee::AttributeHandle>> objects;
    std::map<std::size_t, Handles<ieee::InteractionClassHandle, ieee::ParameterHandle>> interactions;
    std::map<Object, Message> discovered;

    Grant grant;
    bool granted = false;
    std::vector<std::wstring> announced;
    std::wstring start_point;
    bool started = false;
    std::string lost;
    bool retracted = false;

    static double seconds(Stamp time) { return ieee::HLAfloat64Time(time).getTime(); }
    static double seconds(Stamp time, Order order) { return order == ieee::TIMESTAMP ? seconds(time) : -1; }

    void note(Message::Kind kind, const Object& object, Attributes values, double time) {
        const auto found = discovered.find(object);
        if (found == discovered.end()) return;
        Message message{kind, time, found->second.class_index, found->second.object};
        objects[message.class_index].unpack(values, message);
        grant.messages.push_back(std::move(message));
        if (kind == Message::Kind::delete_object) discovered.erase(found);
    }
    void note(const ieee::InteractionClassHandle& handle, Parameters values, double time) {
        for (const auto& entry : interactions) {
            if (entry.second.handle != handle) continue;
            grant.messages.push_back({Message::Kind::interaction, time, entry.first});
            entry.second.unpack(values, grant.messages.back());
        }
    }

    void connectionLost(const std::wstring& fault) noexcept override {
        lost = "the connection was lost: " + Utf8("?").to_bytes(fault);
    }
    void announceSynchronizationPoint(const std::wstring& label, const Bytes& /*tag*/) noexcept override {
        announced.push_back(label);
    }
    void federationSynchronized(const std::wstring& label,
                                const ieee::FederateHandleSet& /*failed*/) noexcept override {
        started = started || label == start_point;
    }
    void timeAdvanceGrant(Stamp time) noexcept override {
        grant.time = seconds(time);
        granted = true;
    }
    void timeRegulationEnabled(Stamp time) noexcept override { timeAdvanceGrant(time); }
    void timeConstrainedEnabled(Stamp time) noexcept override { timeAdvanceGrant(time); }

    // The standard fixes these signatures, with an overload for each set of optional arguments.
    // NOLINTBEGIN(readability-named-parameter)
    void discoverObjectInstance(Object object, ieee::ObjectClassHandle handle,
                                const std::wstring& name) noexcept override {
        for (const auto& entry : objects) {
            if (entry.second.handle == handle)
                discovered[object] = {{}, -1, entry.first, Utf8("?").to_bytes(name)};
        }
    }
    void discoverObjectInstance(Object object, ieee::ObjectClassHandle handle, const std::wstring& name,
                                ieee::FederateHandle) noexcept override {
        discoverObjectInstance(object, handle, name);
    }

    void reflectAttributeValues(Object object, Attributes values, const Bytes&, Order, Transport,
                                ieee::SupplementalReflectInfo) noexcept override {
        note(Message::Kind::update, object, values, -1);
    }
    void reflectAttributeValues(Object object, Attributes values, const Bytes&, Order, Transport, Stamp time,
                                Order order, ieee::SupplementalReflectInfo) noexcept override {
        note(Message::Kind::update, object, values, seconds(time, order));
    }
    void reflectAttributeValues(Object object, Attributes values, const Bytes&, Order, Transport, Stamp time,
                                Order order, Retraction, ieee::SupplementalReflectInfo) noexcept override {
        note(Message::Kind::update, object, values, seconds(time, order));
    }

    void removeObjectInstance(Object object, const Bytes&, Order,
                              ieee::SupplementalRemoveInfo) noexcept override {
        note(Message::Kind::delete_object, object, {}, -1);
    }
    void removeObjectInstance(Object object, const Bytes&, Order, Stamp time, Order order,
                              ieee::SupplementalRemoveInfo) noexcept override {
        note(Message::Kind::delete_object, object, {}, seconds(time, order));
    }
    void removeObjectInstance(Object object, const Bytes&, Order, Stamp time, Order order, Retraction,
                              ieee::SupplementalRemoveInfo) noexcept override {
        note(Message::Kind::delete_object, object, {}, seconds(time, order));
    }

    void receiveInteraction(ieee::InteractionClassHandle handle, Parameters values, const Bytes&, Order,
                            Transport, ieee::SupplementalReceiveInfo) noexcept override {
        note(handle, values, -1);
    }
    void receiveInteraction(ieee::InteractionClassHandle handle, Parameters values, const Bytes&, Order,
                            Transport, Stamp time, Order order,
                            ieee::SupplementalReceiveInfo) noexcept override {
        note(handle, values, seconds(time, order));
    }
    void receiveInteraction(ieee::InteractionClassHandle handle, Parameters values, const Bytes&, Order,
                            Transport, Stamp time, Order order, Retraction,
                            ieee::SupplementalReceiveInfo) noexcept override {
        note(handle, values, seconds(time, order));
    }
    // NOLINTEND(readability-named-parameter)

    void requestRetraction(Retraction /*handle*/) noexcept override { retracted = true; }
};

}  // namespace detail
}  // namespace hla
}  // namespace muwarp
