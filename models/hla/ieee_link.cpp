#include <algorithm>
#include <chrono>
#include <map>
#include <memory>
#include <stdexcept>

#include <RTI/RTI1516.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>

#include "hla/ieee_inbox.hpp"

namespace muwarp {
namespace hla {
namespace detail {
namespace {

std::wstring wide(const std::string& text) {
    return Utf8().from_bytes(text);
}

/// The standard's exceptions are no std::exception.
template <class Action>
auto translated(const char* service, const Action& action) {
    try {
        return action();
    } catch (const ieee::Exception& error) {
        throw std::runtime_error(std::string(service) + " failed: " + Utf8("?").to_bytes(error.what()));
    }
}

/// Returns false if it exists.
bool create_federation(ieee::RTIambassador& rti, const std::wstring& name,
                       const std::vector<std::wstring>& modules) {
    try {
        rti.createFederationExecution(name, modules, L"HLAfloat64Time");
        return true;
    } catch (const ieee::FederationExecutionAlreadyExists&) {
        return false;
    }
}

/// OpenRTI never reports a lost connection. Its library carries on as if the other federates had resigned,
/// and forgets the federations that it has not joined. So an empty one, made for the purpose, shows the loss.
class Canary {
public:
    void place(ieee::RTIambassador& rti, const std::wstring& name) {
        if (ieee::rtiName() != L"OpenRTI") return;
        name_ = name;
        create(rti);
    }
    /// It takes a round trip, so it looks only when the last regulating federate has gone, and once a second.
    void glance(ieee::RTIambassador& rti) {
        ieee::HLAfloat64Time galt;
        const bool was_regulated = std::exchange(regulated_, rti.queryGALT(galt));
        if ((was_regulated && !regulated_) || Clock::now() > looked_ + std::chrono::seconds(1)) look(rti);
    }
    void remove(ieee::RTIambassador& rti) {
        look(rti);
        if (!name_.empty()) rti.destroyFederationExecution(name_);
    }

private:
    using Clock = std::chrono::steady_clock;

    void look(ieee::RTIambassador& rti) {
        if (!name_.empty() && create(rti)) throw std::runtime_error("the connection was lost");
        looked_ = Clock::now();
    }
    bool create(ieee::RTIambassador& rti) const { return create_federation(rti, name_, {}); }

    std::wstring name_;
    bool regulated_ = true;
    Clock::time_point looked_;
};

class IeeeLink final : public Link {
public:
    double join(const Plan& plan) override {
        translated("connect", [&] {
            rti_.reset(ieee::RTIambassadorFactory().createRTIambassador().release());
            rti_->connect(inbox_, ieee::HLA_EVOKED, wide(plan.rti));
        });
        connected_ = true;
        federation_ = wide(plan.federation);
        std::vector<std::wstring> modules(plan.fom_files.size());
        std::transform(plan.fom_files.begin(), plan.fom_files.end(), modules.begin(), wide);
        translated("createFederationExecution",
                   [&] { created_ = !modules.empty() && create_federation(*rti_, federation_, modules); });
        // Whoever made the federation may have had other modules. The RTI merges ours with those.
        if (created_) modules.clear();
        translated("joinFederationExecution", [&] {
            rti_->joinFederationExecution(wide(plan.federate), L"muwarp", federation_, modules);
        });
        joined_ = true;
        translated("createFederationExecution",
                   [&] { canary_.place(*rti_, federation_ + L"-watched-by-" + wide(plan.federate)); });
        translated("enabling time management", [&] { enable_time(plan.lookahead); });
        for (std::size_t index = 0; index < plan.classes.size(); ++index) {
            const ClassPlan& each = plan.classes[index];
            translated(("declaring '" + each.name + "'").c_str(), [&] {
                each.is_object ? declare_object(index, each) : declare_interaction(index, each);
            });
        }
        declared_ = true;
        inbox_.start_point = wide(plan.start_point);
        if (!plan.start_point.empty()) translated("waiting for the start", [&] { wait_for(inbox_.started); });
        return inbox_.grant.time;
    }

    void send(const Message& message) override {
        const ieee::HLAfloat64Time time(message.time);
        const std::size_t index = message.class_index;
        translated("sending", [&] {
            if (message.kind == Message::Kind::interaction) {
                const auto& of = inbox_.interactions.at(index);
                rti_->sendInteraction(of.handle, of.pack(message), {}, time);
            } else if (message.kind == Message::Kind::register_object) {
                own_[message.object] = rti_->registerObjectInstance(inbox_.objects.at(index).handle);
            } else if (message.kind == Message::Kind::update) {
                rti_->updateAttributeValues(own_[message.object], inbox_.objects.at(index).pack(message), {},
                                            time);
            } else {
                rti_->deleteObjectInstance(own_[message.object], {}, time);
                own_.erase(message.object);
            }
        });
    }

    Grant advance(double time) override {
        translated("nextMessageRequest", [&] {
            rti_->nextMessageRequest(ieee::HLAfloat64Time(time));
            wait_for(inbox_.granted);
            canary_.glance(*rti_);
        });
        return std::exchange(inbox_.grant, {});
    }

    void resign() override {
        if (!connected_ || !inbox_.lost.empty()) return;
        translated("resignFederationExecution", [&] {
            canary_.remove(*rti_);
            // Deleting the objects could overtake updates that a slower federate has yet to be given.
            if (joined_) rti_->resignFederationExecution(ieee::UNCONDITIONALLY_DIVEST_ATTRIBUTES);
            // It stays if others are still in it, and one of them may have destroyed it.
            // NOLINTBEGIN(bugprone-empty-catch)
            try {
                if (created_) rti_->destroyFederationExecution(federation_);
            } catch (const ieee::FederatesCurrentlyJoined&) {
            } catch (const ieee::FederationExecutionDoesNotExist&) {
            }
            // NOLINTEND(bugprone-empty-catch)
            rti_->disconnect();
        });
    }

private:
    void enable_time(double lookahead) {
        const std::wstring kind = rti_->getTimeFactory()->getName();
        if (kind != L"HLAfloat64Time")
            throw std::runtime_error("its time is " + Utf8("?").to_bytes(kind) + ", not HLAfloat64Time");
        rti_->enableTimeRegulation(ieee::HLAfloat64Interval(lookahead));
        wait_for(inbox_.granted);
        rti_->enableTimeConstrained();
        wait_for(inbox_.granted);
    }

    void declare_object(std::size_t index, const ClassPlan& plan) {
        const ieee::ObjectClassHandle handle = rti_->getObjectClassHandle(wide(plan.name));
        auto& handles = inbox_.objects[index] = {handle, {}};
        ieee::AttributeHandleSet attributes;
        for (const std::string& name : plan.members)
            attributes.insert(handles.members[name] = rti_->getAttributeHandle(handle, wide(name)));
        if (plan.subscribe && !attributes.empty()) rti_->subscribeObjectClassAttributes(handle, attributes);
        attributes.insert(rti_->getAttributeHandle(handle, L"HLAprivilegeToDeleteObject"));
        if (plan.publish) rti_->publishObjectClassAttributes(handle, attributes);
    }

    void declare_interaction(std::size_t index, const ClassPlan& plan) {
        const ieee::InteractionClassHandle handle = rti_->getInteractionClassHandle(wide(plan.name));
        auto& handles = inbox_.interactions[index] = {handle, {}};
        for (const std::string& name : plan.members)
            handles.members[name] = rti_->getParameterHandle(handle, wide(name));
        if (plan.subscribe) rti_->subscribeInteractionClass(handle);
        if (plan.publish) rti_->publishInteractionClass(handle);
    }

    /// Takes callbacks until one sets `flag`, and clears it. Others must never wait for this federate at a
    /// synchronization point, once it has made its declarations.
    void wait_for(bool& flag) {
        while (!std::exchange(flag, false)) {
            if (!inbox_.lost.empty()) throw std::runtime_error(inbox_.lost);
            if (inbox_.retracted)
                throw std::runtime_error("a federate retracted a message that had been delivered");
            if (abandoned) throw std::runtime_error("the wait was given up");
            for (; declared_ && !inbox_.announced.empty(); inbox_.announced.pop_back())
                rti_->synchronizationPointAchieved(inbox_.announced.back());
            rti_->evokeCallback(0.01);
            ieee::HLAfloat64Time galt;
            if (rti_->queryGALT(galt) && std::exchange(galt_, galt.getTime()) < galt.getTime())
                others_advance = true;
        }
    }

    Inbox inbox_;
    Canary canary_;
    std::unique_ptr<ieee::RTIambassador> rti_;
    std::wstring federation_;
    std::map<std::string, ieee::ObjectInstanceHandle> own_;
    double galt_ = 0;
    bool connected_ = false;
    bool created_ = false;
    bool joined_ = false;
    bool declared_ = false;
};

}  // namespace

std::shared_ptr<Link> open_link() {
    return std::make_shared<IeeeLink>();
}

}  // namespace detail
}  // namespace hla
}  // namespace muwarp
