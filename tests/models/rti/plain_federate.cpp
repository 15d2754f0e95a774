// A time-stepped federate that uses nothing but the standard's API and encoders, and prints what it is given.
// Its arguments are the RTI, and the time at which it stalls, if that is before 8.
#include <iostream>
#include <memory>
#include <string>

#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/encoding/HLAvariableArray.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>

namespace {

using namespace rti1516e;
using Bytes = VariableLengthData;

template <class Element>
auto decoded(const Bytes& bytes) {
    Element element;
    element.decode(bytes);
    return element.get();
}

class Plain final : public NullFederateAmbassador {
public:
    void create(const std::wstring& address, const std::string& fom) {
        rti_->connect(*this, HLA_EVOKED, address);
        try {
            rti_->createFederationExecution(L"traffic", std::wstring(fom.begin(), fom.end()),
                                            L"HLAfloat64Time");
        } catch (const FederationExecutionAlreadyExists&) {
            std::cerr << "the gateway has created the federation\n";
        }
    }

    void run(const std::wstring& address, double stall) {
        join(address);
        const ObjectInstanceHandle object = rti_->registerObjectInstance(car_);
        for (int step = 1; step <= 32; ++step) {
            const HLAfloat64Time next(step * 0.25);
            if (step == 2 || step == 8)
                rti_->updateAttributeValues(object, {{position_, HLAfloat64BE(step).encode()}}, {}, next);
            if (step == 4 || step == 24)
                rti_->sendInteraction(signal_, {{count_, HLAinteger32BE(step).encode()}}, {}, next);
            if (step == 9) rti_->deleteObjectInstance(object, {}, next);
            if (next.getTime() > stall) {
                std::cout << "stalled\n";
                std::cin.get();
                return;
            }
            rti_->timeAdvanceRequest(next);
            wait();
        }
        rti_->resignFederationExecution(NO_ACTION);
        rti_->disconnect();
    }

    // NOLINTBEGIN(readability-named-parameter)
    void timeRegulationEnabled(const LogicalTime&) noexcept override { answered_ = true; }
    void timeConstrainedEnabled(const LogicalTime&) noexcept override { answered_ = true; }
    void timeAdvanceGrant(const LogicalTime&) noexcept override { answered_ = true; }
    void announceSynchronizationPoint(const std::wstring&, const Bytes&) noexcept override {
        answered_ = true;
    }
    void federationSynchronized(const std::wstring&, const FederateHandleSet&) noexcept override {
        answered_ = true;
    }

    void reflectAttributeValues(ObjectInstanceHandle, const AttributeHandleValueMap& values, const Bytes&,
                                OrderType, TransportationType, const LogicalTime& time, OrderType order,
                                SupplementalReflectInfo) noexcept override {
        const bool is_zoe = decoded<HLAunicodeString>(values.at(driver_)) == L"Zo\u00eb";
        at(time, order) << "reflect " << decoded<HLAfloat64BE>(values.at(position_))
                        << (is_zoe ? "\n" : " by a stranger\n");
    }
    void removeObjectInstance(ObjectInstanceHandle, const Bytes&, OrderType, const LogicalTime& time,
                              OrderType order, SupplementalRemoveInfo) noexcept override {
        at(time, order) << "remove\n";
    }
    void receiveInteraction(InteractionClassHandle, const ParameterHandleValueMap& values, const Bytes&,
                            OrderType, TransportationType, const LogicalTime& time, OrderType order,
                            SupplementalReceiveInfo) noexcept override {
        HLAvariableArray tones{HLAfloat64BE()};
        tones.addElement(HLAfloat64BE(440));
        tones.addElement(HLAfloat64BE(0.5));
        const bool in_tune = text_of(tones.encode()) == text_of(values.at(tones_));
        at(time, order) << "horn " << decoded<HLAinteger32BE>(values.at(count_))
                        << (in_tune ? "\n" : " out of tune\n");
    }
    // NOLINTEND(readability-named-parameter)

private:
    static std::string text_of(const Bytes& bytes) {
        return {static_cast<const char*>(bytes.data()), bytes.size()};
    }
    static std::ostream& at(const LogicalTime& time, OrderType order) {
        return std::cout << HLAfloat64Time(time).getTime()
                         << (order == TIMESTAMP ? " " : " in receive order ");
    }

    void wait() {
        while (!answered_) rti_->evokeCallback(0.01);
        answered_ = false;
    }

    bool gateway_has_joined() {
        try {
            return rti_->getFederateHandle(L"muwarp").isValid();
        } catch (const NameNotFound&) {
            return false;
        }
    }

    void join(const std::wstring& address) {
        create(address, MUWARP_FOM);
        rti_->joinFederationExecution(L"plain", L"plain", L"traffic");
        rti_->enableTimeRegulation(HLAfloat64Interval(0.25));
        wait();
        rti_->enableTimeConstrained();
        wait();

        car_ = rti_->getObjectClassHandle(L"HLAobjectRoot.Vehicle.Car");
        position_ = rti_->getAttributeHandle(car_, L"Position");
        driver_ = rti_->getAttributeHandle(car_, L"Driver");
        signal_ = rti_->getInteractionClassHandle(L"HLAinteractionRoot.Signal");
        const InteractionClassHandle horn =
            rti_->getInteractionClassHandle(L"HLAinteractionRoot.Signal.Horn");
        count_ = rti_->getParameterHandle(signal_, L"Count");
        tones_ = rti_->getParameterHandle(horn, L"Tones");
        rti_->publishObjectClassAttributes(car_, {position_});
        rti_->subscribeObjectClassAttributes(car_, {position_, driver_});
        rti_->publishInteractionClass(signal_);
        rti_->subscribeInteractionClass(horn);

        while (!gateway_has_joined()) rti_->evokeCallback(0.01);
        rti_->registerFederationSynchronizationPoint(L"start", {});
        wait();
        rti_->synchronizationPointAchieved(L"start");
        wait();
    }

    std::unique_ptr<RTIambassador> rti_{RTIambassadorFactory().createRTIambassador().release()};
    ObjectClassHandle car_;
    AttributeHandle position_;
    AttributeHandle driver_;
    InteractionClassHandle signal_;
    ParameterHandle count_;
    ParameterHandle tones_;
    bool answered_ = false;
};

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    std::cout << std::unitbuf;
    const std::string address = argv[1];
    const std::string task = argv[2];
    try {
        // A FOM file in place of a time: it only makes the federation.
        if (task.find(".xml") != std::string::npos) {
            Plain().create(std::wstring(address.begin(), address.end()), task);
        } else {
            Plain().run(std::wstring(address.begin(), address.end()), std::stod(task));
        }
    } catch (const rti1516e::Exception& error) {
        std::wcerr << error.what() << L'\n';
        return 1;
    }
}
