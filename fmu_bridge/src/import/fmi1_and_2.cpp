#include "import/fmi1_and_2.hpp"

#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "import/guard.hpp"

namespace muwarp::cosim {
namespace {

void log_formatted(void* /*owner*/, const char* instance, abi::Status status, const char* /*category*/,
                   const char* format, ...) {
    std::array<char, 4096> message{};
    std::va_list arguments;
    va_start(arguments, format);
    if (format != nullptr)
        static_cast<void>(std::vsnprintf(message.data(), message.size(), format, arguments));
    va_end(arguments);
    Guard::log(status, instance, message.data());
}

/// The two versions get and set alike, but for their Boolean.
template <class Boolean>
class FourTypes : public Instance {
public:
    void get_converted(const Batch& batch, Cells cells) final {
        with_functions(batch.slot.type, [&]<class T>(const Accessors<T>& functions) {
            get_as<T>(batch.slot, cells, [&](T* raw) {
                call(functions.get, batch.references.data(), batch.references.size(), raw);
                negate(batch, raw);
            });
        });
    }

    void set_converted(const Batch& batch, ConstCells cells) final {
        with_functions(batch.slot.type, [&]<class T>(const Accessors<T>& functions) {
            T* const raw = converted<T>(batch.slot, cells);
            negate(batch, raw);
            call(functions.set, batch.references.data(), batch.references.size(), raw);
        });
    }

protected:
    FourTypes(std::shared_ptr<const Package> package, std::string prefix)
        : Instance(std::move(package), std::move(prefix)) {
        bind_both(reals_, "Real");
        bind_both(integers_, "Integer");
        bind_both(booleans_, "Boolean");
        bind_both(strings_, "String");
        bind(do_step, "DoStep");
    }

    Function<double, double, Boolean> do_step;

private:
    template <class T>
    struct Accessors {
        Function<const abi::Reference*, std::size_t, T*> get;
        Function<const abi::Reference*, std::size_t, const T*> set;
    };

    template <class T>
    void bind_both(Accessors<T>& functions, const std::string& type) {
        bind(functions.get, "Get" + type, false);
        bind(functions.set, "Set" + type, false);
    }

    template <class Use>
    void with_functions(Type type, const Use& use) {
        if (type == Type::float64) return use(reals_);
        if (type == Type::boolean) return use(booleans_);
        if (type == Type::string) return use(strings_);
        use(integers_);
    }

    template <class T>
    static void negate(const Batch& batch, T* raw) {
        if constexpr (!std::is_pointer_v<T>) {
            for (const std::uint32_t i : batch.negated)
                raw[i] =
                    batch.slot.type == Type::boolean ? static_cast<T>(raw[i] == 0) : static_cast<T>(-raw[i]);
        }
    }

    Accessors<double> reals_;
    Accessors<int> integers_;
    Accessors<Boolean> booleans_;
    Accessors<const char*> strings_;
};

class Fmi1 final : public FourTypes<char> {
public:
    explicit Fmi1(const std::shared_ptr<const Package>& package)
        : FourTypes(package, package->description().identifier + "_fmi"),
          instantiate_(reinterpret_cast<Instantiate>(require("InstantiateSlave"))),
          location_("file://" + folder().string()) {
        bind(initialize_, "InitializeSlave");
    }

    void instantiate(const std::string& name) override {
        adopt(instantiate_(name.c_str(), description().token.c_str(), location_.c_str(),
                           "application/x-fmu-sharedlibrary", 0, 0, 0,
                           {log_formatted, std::calloc, std::free, nullptr}, 0));
    }
    void enter_initialization(const Experiment& experiment) override { experiment_ = experiment; }
    void exit_initialization() override {
        call(initialize_, experiment_.start, experiment_.stop ? 1 : 0, experiment_.stop.value_or(0));
        running = true;
    }
    Finish step(double time, double size, bool /*final*/) override {
        call(do_step, time, size, 1);
        return std::nullopt;
    }

private:
    using Instantiate = abi::Component (*)(const char* name, const char* guid, const char* location,
                                           const char* mime_type, double timeout, char visible,
                                           char interactive, abi::Callbacks1, char logging);

    Instantiate instantiate_;
    std::string location_;
    Function<double, char, double> initialize_;
    Experiment experiment_;
};

class Fmi2 final : public FourTypes<int> {
public:
    explicit Fmi2(std::shared_ptr<const Package> package)
        : FourTypes(std::move(package), "fmi2"),
          instantiate_(reinterpret_cast<Instantiate>(require("Instantiate"))),
          location_("file://" + (folder() / "resources").string()) {
        bind(set_up_, "SetupExperiment");
        bind(enter_initialization_, "EnterInitializationMode");
        bind(exit_initialization_, "ExitInitializationMode");
        bind(boolean_status_, "GetBooleanStatus", false);
        bind(real_status_, "GetRealStatus", false);
    }

    void instantiate(const std::string& name) override {
        adopt(instantiate_(name.c_str(), abi::Interface2::co_simulation, description().token.c_str(),
                           location_.c_str(), &callbacks_, 0, 0));
    }
    void enter_initialization(const Experiment& experiment) override {
        call(set_up_, experiment.tolerance ? 1 : 0, experiment.tolerance.value_or(0), experiment.start,
             experiment.stop ? 1 : 0, experiment.stop.value_or(0));
        call(enter_initialization_);
    }
    void exit_initialization() override {
        call(exit_initialization_);
        running = true;
    }
    Finish step(double time, double size, bool final) override {
        const abi::Status status = attempt(do_step, time, size, final ? 1 : 0);
        if (status == abi::Status::discard &&
            ask(boolean_status_, abi::StatusKind::terminated).value_or(0) != 0)
            return ask(real_status_, abi::StatusKind::last_successful_time).value_or(time + size);
        check(status, do_step.name);
        return std::nullopt;
    }

private:
    /// Nothing if the FMU cannot tell.
    template <class T>
    std::optional<T> ask(const Function<abi::StatusKind, T*>& function, abi::StatusKind kind) {
        T answer{};
        const abi::Status status =
            function.call != nullptr ? attempt(function, kind, &answer) : abi::Status::discard;
        if (status == abi::Status::discard) return std::nullopt;
        check(status, function.name);
        return answer;
    }

    using Instantiate = abi::Component (*)(const char* name, abi::Interface2, const char* guid,
                                           const char* location, const abi::Callbacks2*, int visible,
                                           int logging);

    Instantiate instantiate_;
    std::string location_;
    abi::Callbacks2 callbacks_{log_formatted, std::calloc, std::free, nullptr, this};
    Function<int, double, double, int, double> set_up_;
    Function<> enter_initialization_;
    Function<> exit_initialization_;
    Function<abi::StatusKind, int*> boolean_status_;
    Function<abi::StatusKind, double*> real_status_;
};

}  // namespace

std::unique_ptr<Instance> load_fmi1(const std::shared_ptr<const Package>& package) {
    return std::make_unique<Fmi1>(package);
}

std::unique_ptr<Instance> load_fmi2(std::shared_ptr<const Package> package) {
    return std::make_unique<Fmi2>(std::move(package));
}

}  // namespace muwarp::cosim
