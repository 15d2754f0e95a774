// The importer's tests pass when these FMUs stay silent, so this shows that they can complain.

#include <dlfcn.h>
#include <gtest/gtest.h>

#include <array>
#include <cctype>
#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

#include "references.hpp"

namespace strict {
namespace {

using abi::Status;

std::string uri_of(const std::string& path) {
    std::string uri = "file://";
    for (const unsigned char byte : path) {
        std::array<char, 4> text{};
        std::snprintf(text.data(), text.size(), byte == '/' || std::isalnum(byte) != 0 ? "%c" : "%%%02X",
                      byte);
        uri += text.data();
    }
    return uri;
}

/// Function names are given without their prefix.
class Strict : public testing::Test {
protected:
    void TearDown() override {
        if (component != nullptr) free_instance();
        if (library_ != nullptr) dlclose(library_);
        EXPECT_EQ(logged.find("STRICT VIOLATION"), std::string::npos) << logged;
    }

    void load(const std::string& name) {
        name_ = name;
        version_ = name.back() - '0';
        library_ = dlopen((STRICT_LIBRARIES "/" + name + ".so").c_str(), RTLD_NOW | RTLD_LOCAL);
        if (library_ == nullptr) throw std::runtime_error(dlerror());
        location = std::array<std::string, 3>{uri_of(STRICT_SOURCE), uri_of(STRICT_SOURCE "/resources"),
                                              STRICT_SOURCE "/resources/"}[version_ - 1];
        token = "{" + name + "}";
    }

    template <class Result, class... Arguments>
    Result invoke(const std::string& function, Arguments... arguments) {
        const std::string symbol = std::array{"strict1_fmi", "fmi2", "fmi3"}[version_ - 1] + function;
        void* address = dlsym(library_, symbol.c_str());
        if (address == nullptr) throw std::runtime_error(symbol + " is missing");
        return reinterpret_cast<Result (*)(Arguments...)>(address)(arguments...);
    }
    template <class... Arguments>
    Status call(const std::string& function, Arguments... arguments) {
        return invoke<Status>(function, component, arguments...);
    }

    abi::Component instantiate() {
        static constexpr abi::Callbacks2 callbacks{log, std::calloc, std::free, nullptr, nullptr};
        if (version_ == 1) {
            return invoke<void*>("InstantiateSlave", "it", token.c_str(), location.c_str(),
                                 "application/x-fmu-sharedlibrary", 0.0, '\0', '\0',
                                 abi::Callbacks1{log, std::calloc, std::free, nullptr}, '\0');
        }
        if (version_ == 2) {
            return invoke<void*>("Instantiate", "it", abi::Interface2::co_simulation, token.c_str(),
                                 location.c_str(), &callbacks, 0, 0);
        }
        const abi::Logger3 log3 = [](void*, Status, const char*, const char* message) { logged += message; };
        return invoke<void*>("InstantiateCoSimulation", "it", token.c_str(), location.c_str(), false, true,
                             name_ == "events3", true, nullptr, std::size_t{0}, nullptr, log3, nullptr);
    }
    void create(const std::string& name) {
        load(name);
        component = instantiate();
    }
    void free_instance() {
        invoke<void>(version_ == 1 ? "FreeSlaveInstance" : "FreeInstance", std::exchange(component, nullptr));
    }

    /// From 0 to 1.
    Status initialise() {
        if (version_ == 1) return call("InitializeSlave", 0.0, '\1', 1.0);
        if (version_ == 2) {
            call("SetupExperiment", 0, 0.0, 0.0, 1, 1.0);
            call("EnterInitializationMode");
        } else {
            call("EnterInitializationMode", false, 0.0, 0.0, true, 1.0);
        }
        if (name_ == "events3") ask_later();
        return call("ExitInitializationMode");
    }
    Status step(double t, double h, bool promise = false) {
        if (version_ == 1) return call("DoStep", t, h, '\1');
        if (version_ == 2) return call("DoStep", t, h, static_cast<int>(promise));
        return call("DoStep", t, h, promise, &event, &finished, &early, &reached);
    }
    Status terminate() { return call(version_ == 1 ? "TerminateSlave" : "Terminate"); }

    template <class T>
    Status access(const std::string& verb, Reference reference, T* value) {
        constexpr bool real = std::is_floating_point_v<T>;
        if (version_ == 3) return call(verb + (real ? "Float64" : "Int32"), &reference, one, value, one);
        return call(verb + (real ? "Real" : "Integer"), &reference, one, value);
    }
    template <class T>
    Status set(Reference reference, T value) {
        return access("Set", reference, &value);
    }
    template <class T = double>
    T get(Reference reference) {
        T value{};
        access("Get", reference, &value);
        return value;
    }

    abi::Interval3 ask_later() {
        const Reference clock = sawtooth::later;
        double length = 0;
        abi::Interval3 qualifier{};
        call("GetIntervalDecimal", &clock, one, &length, &qualifier);
        return qualifier;
    }
    Status tick(Reference clock) {
        const bool active = true;
        return call("SetClock", &clock, one, &active);
    }
    /// Whether another round is needed.
    bool update() {
        bool again = false;
        bool other = false;
        double next = 0;
        call("UpdateDiscreteStates", &again, &other, &other, &other, &other, &next);
        return again;
    }
    Status leave_event_mode() {
        update();
        ask_later();
        return call("EnterStepMode");
    }

    /// Runs `forbidden` between a save and a restore, so that the test can go on.
    void expect_refused(const std::string& reason, const std::function<void()>& forbidden) {
        abi::State state = nullptr;
        const std::string suffix = version_ == 2 ? "FMUstate" : "FMUState";
        if (version_ > 1) call("Get" + suffix, &state);
        forbidden();
        expect_violation(reason);
        if (version_ == 1) return;
        call("Set" + suffix, state);
        call("Free" + suffix, &state);
    }
    static void expect_violation(const std::string& reason) {
        EXPECT_TRUE(logged.starts_with("STRICT VIOLATION: it: ") && logged.find(reason) != std::string::npos)
            << reason << " is not in: " << logged;
        logged.clear();
    }

    static constexpr std::size_t one = 1;
    static inline std::string logged;
    abi::Component component = nullptr;
    std::string location;
    std::string token;
    bool event = false;
    bool finished = false;
    bool early = false;
    double reached = 0;

private:
    void SetUp() override { logged.clear(); }
    static void log(void* /*environment*/, const char* /*instance*/, Status /*status*/,
                    const char* /*category*/, const char* format, ...) {
        std::array<char, 1024> text{};
        std::va_list arguments;
        va_start(arguments, format);
        std::vsnprintf(text.data(), text.size(), format, arguments);
        va_end(arguments);
        logged += text.data();
    }

    void* library_ = nullptr;
    std::string name_;
    int version_ = 0;
};

class StrictVersions : public Strict, public testing::WithParamInterface<const char*> {};
INSTANTIATE_TEST_SUITE_P(Fmi, StrictVersions, testing::Values("strict1", "strict2", "strict3"));

TEST_P(StrictVersions, AcceptsACorrectRun) {
    create(GetParam());
    set(lag::x0, 2.0);
    ASSERT_EQ(initialise(), Status::ok);
    set(common::u1, 4.0);
    EXPECT_EQ(step(0, 0.25), Status::ok);
    EXPECT_EQ(get(lag::y), 6.5);
    EXPECT_EQ(get<int>(lag::resource), 'R');
    EXPECT_EQ(terminate(), Status::ok);
}

TEST_P(StrictVersions, RefusesAWrongTokenOrLocationAndASecondInstance) {
    create(GetParam());
    EXPECT_EQ(instantiate(), nullptr);
    expect_violation("already has an instance");
    free_instance();
    location = STRICT_SOURCE "/resources";
    EXPECT_EQ(instantiate(), nullptr);
    expect_violation("is not");
    token = "{other}";
    EXPECT_EQ(instantiate(), nullptr);
    expect_violation("GUID");
}

TEST_P(StrictVersions, RefusesAStepBeforeInitialisationAndTerminateAfterError) {
    create(GetParam());
    EXPECT_EQ(step(0, 0.1), Status::error);
    expect_violation("before initialisation");
    EXPECT_EQ(terminate(), Status::error);
    expect_violation("after Error");
}

TEST_P(StrictVersions, FailsOnPurpose) {
    create(GetParam());
    set(common::fail_at, 0.5);
    set(common::fail_how, 1);
    initialise();
    EXPECT_EQ(step(0, 0.5), Status::ok);
    EXPECT_EQ(step(0.5, 0.5), Status::error);
    EXPECT_EQ(logged, "failed on purpose at t = 0.5");
}

TEST_F(Strict, RefusesWrongStepsAndValues) {
    create("strict2");
    const Reference fixed_step = common::fixed_step;
    const int yes = 1;
    call("SetBoolean", &fixed_step, one, &yes);
    expect_refused("cannot be set before", [&] { set(common::u1, 1.0); });
    expect_refused("forbidden before", [&] { get(lag::x); });
    initialise();
    expect_refused("the FMU is at", [&] { step(0.1, 0.1); });
    expect_refused("step size is 0", [&] { step(0, 0); });
    expect_refused("past the stop time", [&] { step(0, std::nextafter(1.0, 2.0)); });
    expect_refused("cannot be set in Step Mode", [&] { set(lag::a, 2.0); });
    expect_refused("another type", [&] { get<int>(lag::x); });
    expect_refused("no variable", [&] { get(lag::v_out); });
    expect_refused("get follows a set", [&] { set(common::u1, 1.0), get(lag::x); });
    step(0, 0.1);
    expect_refused("step size changed", [&] { step(0.1, std::nextafter(0.1, 1.0)); });
}

TEST_F(Strict, RefusesWrongArraysAndModes) {
    create("strict3");
    const Reference n = lag::n;
    const std::uint64_t size = 1;
    expect_refused("cannot be set before", [&] { call("SetUInt64", &n, one, &size, one); });
    initialise();
    expect_refused("3 values, not 1", [&] { get(lag::v_out); });
    expect_refused("no Event Mode", [&] { call("EnterEventMode"); });
    expect_refused("get follows a set", [&] { set(common::u1, 1.0), get(lag::x); });
}

TEST_F(Strict, HoldsTheImporterToItsPromiseAndItsStates) {
    create("strict2");
    initialise();
    abi::State state = nullptr;
    call("GetFMUstate", &state);
    step(0, 0.1, true);
    EXPECT_EQ(call("SetFMUstate", state), Status::ok);
    step(0, 0.1);
    step(0.1, 0.1, true);
    EXPECT_EQ(call("SetFMUstate", state), Status::error);
    expect_violation("was to be restored");
    void* freed = component;
    free_instance();
    expect_violation("have not been freed");
    testing::internal::CaptureStderr();
    invoke<void>("FreeInstance", freed);
    logged = testing::internal::GetCapturedStderr();
    expect_violation("freed or unknown");
}

TEST_F(Strict, CarriesAStateToAnotherInstanceAndSpoilsReturnedStrings) {
    create("strict2");
    initialise();
    const Reference input = lag::s_in;
    const char* text = "abc";
    call("SetString", &input, one, &text);
    step(0, 0.5);
    abi::State state = nullptr;
    std::size_t size = 0;
    call("GetFMUstate", &state);
    call("SerializedFMUstateSize", state, &size);
    std::string bytes(size, '\0');
    call("SerializeFMUstate", state, bytes.data(), size);
    call("FreeFMUstate", &state);
    free_instance();

    component = instantiate();
    initialise();
    expect_refused("not a serialised state",
                   [&] { call("DeSerializeFMUstate", bytes.data(), size - 1, &state); });
    call("DeSerializeFMUstate", bytes.data(), size, &state);
    call("SetFMUstate", state);
    call("FreeFMUstate", &state);
    call("GetString", &input, one, &text);
    EXPECT_STREQ(text, "abc");
    EXPECT_EQ(get(lag::x), 0.5);
    EXPECT_STREQ(text, "###");
}

// Fatal spoils the library for good, so it happens in a process of its own.
TEST_F(Strict, RefusesAnyCallAfterFatal) {
    create("strict3");
    set(common::fail_how, 2);
    initialise();
    EXPECT_EXIT((step(0, 0.1), free_instance(), std::_Exit(0)), testing::ExitedWithCode(0),
                "STRICT VIOLATION: it: .*after Fatal");
}

TEST_F(Strict, EnforcesEventModeAndClocks) {
    create("events3");
    set(sawtooth::level, 0.0625);
    initialise();
    expect_refused("need an update", [&] { call("EnterStepMode"); });
    expect_refused("not asked for", [&] { update(), call("EnterStepMode"); });
    expect_refused("is due at", [&] { tick(sawtooth::sample); });
    expect_refused("not active", [&] { set(sawtooth::payload, 1.0); });
    leave_event_mode();
    expect_refused("past the tick of 'sample'", [&] { step(0, 0.1); });
    expect_refused("changes outside Event Mode", [&] { set(sawtooth::mode, 1); });
    step(0, 0.05);
    call("EnterEventMode");
    tick(sawtooth::sample);
    leave_event_mode();

    step(0.05, 0.1);
    EXPECT_TRUE(event && early);
    EXPECT_DOUBLE_EQ(reached, 0.0625);
    expect_refused("asked for event handling", [&] { step(0.0625, 0.01); });
    call("EnterEventMode");
    EXPECT_DOUBLE_EQ(get(sawtooth::wrapped_at), 0.0625);
    expect_refused("need an update", [&] { leave_event_mode(); });
    EXPECT_TRUE(update());
    EXPECT_FALSE(update());
    expect_refused("not active", [&] { get(sawtooth::wrapped_at); });
    EXPECT_EQ(ask_later(), abi::Interval3::changed);
    call("EnterStepMode");
    expect_refused("past the tick of 'later'", [&] { step(0.0625, 0.03); });
    EXPECT_EQ(step(0.0625, 0.02), Status::ok);
}

}  // namespace
}  // namespace strict
