#pragma once

#include <cstdlib>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "containment/guard.hpp"
#include "import/instance.hpp"
#include "packages/library.hpp"

namespace muwarp::cosim {

/// An instance whose binary is loaded into this process, with all that it does but take steps. It hides how
/// the versions differ in initialisation (lifecycle.cpp) and in their types (access.cpp).
class LocalInstance : public Instance {
public:
    ~LocalInstance() override { log.listen(); }

    void instantiate(const std::string& name) override;
    void configure(bool on) final;
    void enter_initialization(const Experiment& given) override;
    void exit_initialization() override;
    void get(const Batch& batch, Cells cells) override {
        if (batch.is_direct) {
            transfer(reals().get, batch, reinterpret_cast<double*>(cells.words + batch.slot.first));
        } else {
            get_converted(batch, cells);
        }
    }
    void set(const Batch& batch, ConstCells cells) override {
        if (batch.is_direct) {
            transfer(reals().set, batch, reinterpret_cast<const double*>(cells.words + batch.slot.first));
        } else {
            set_converted(batch, cells);
        }
    }
    void close() final;
    void abandon() final;
    [[nodiscard]] bool is_abandoned() const final { return abandoned_; }

    void get_output_derivatives(const Batch& outputs, int order, std::span<double> derivatives) final;
    void get_directional_derivative(const Batch& unknowns, const Batch& knowns, std::span<const double> seed,
                                    std::span<double> change) final;
    void allow_feedthrough() override {}
    [[nodiscard]] EventTimes event_times() override { return {}; }

    void save(SavedState& state) override;
    void restore(const SavedState& state) override;
    void release(SavedState& state) final;
    Values serialize() final;
    void deserialize(Values all) final;

protected:
    template <class... Arguments>
    struct Function {
        abi::Status (*call)(abi::Component, Arguments...) = nullptr;
        std::string name;
    };

    /// Throws InputError if the binary does not load.
    LocalInstance(std::shared_ptr<const Package> package, const InstanceOptions& given);

    [[nodiscard]] const Description& description() const { return package_->description(); }
    /// Binaries often lack what they have no use for, so one that is not `needed` fails only when called.
    /// Otherwise it throws InputError.
    template <class... Arguments>
    void bind(Function<Arguments...>& function, const std::string& name, bool needed = true) const {
        function.name = prefix_.substr(prefix_.rfind("fmi")) + name;
        function.call =
            reinterpret_cast<decltype(function.call)>(needed ? require(name) : library_.find(prefix_ + name));
    }
    template <class... Arguments>
    abi::Status attempt(const Function<Arguments...>& function,
                        std::type_identity_t<Arguments>... arguments) {
        if (function.call == nullptr) [[unlikely]] {
            fail_for_lack_of(function.name);
        }
        begin_call(function.name.c_str());
        return function.call(component, arguments...);
    }
    template <class... Arguments>
    void call(const Function<Arguments...>& function, std::type_identity_t<Arguments>... arguments) {
        check(attempt(function, arguments...), function.name);
    }
    void check(abi::Status status, const std::string& function) {
        if (status != abi::Status::ok && status != abi::Status::warning) [[unlikely]] {
            fail(status, function);
        }
    }
    [[noreturn]] void fail(abi::Status status, const std::string& function);
    /// Of doubles as the FMU takes them.
    abi::Status attempt_set(std::span<const abi::Reference> references, std::span<const double> values);
    [[nodiscard]] const std::string& name_of_set() const;

    /// Null if the FMU refuses. The rest is for FMI 3 Co-Simulation.
    abi::Component create(const std::string& name, bool event_mode, abi::IntermediateUpdate update);
    /// Takes what `create` has returned.
    void adopt(abi::Component created);

    const InstanceOptions options;
    /// It outlives the library, which may log as it is unloaded.
    Log log;
    Experiment experiment;
    abi::Component component = nullptr;
    /// The importer's part of the state.
    Values kept;
    /// Initialisation has ended, and no call has failed since.
    bool running = false;

private:
    /// Only FMI 3 counts values as well as variables, so only one of the two is bound.
    template <class T>
    struct Transfer {
        Function<const abi::Reference*, std::size_t, T*> scalars;
        Function<const abi::Reference*, std::size_t, T*, std::size_t> arrays;
    };
    template <class T>
    struct Accessors {
        Transfer<T> get;
        Transfer<const T> set;
    };

    void begin_call(const char* function) {
        log.listen();
        Guard::note_call(function);
    }
    [[nodiscard]] void* require(const std::string& name) const;
    [[noreturn]] static void fail_for_lack_of(const std::string& function);
    void bind_lifecycle();
    void choose_log_categories();

    void bind_accessors();
    template <class Use>
    void with_accessors(Type type, const Use& use);
    [[nodiscard]] const Accessors<double>& reals() const { return std::get<Accessors<double>>(accessors_); }
    template <class T>
    void transfer(const Transfer<T>& functions, const Batch& batch, T* values) {
        if (functions.arrays.name.empty()) {
            call(functions.scalars, batch.references.data(), batch.references.size(), values);
        } else {
            call(functions.arrays, batch.references.data(), batch.references.size(), values,
                 batch.slot.count);
        }
    }
    void get_converted(const Batch& batch, Cells cells);
    void set_converted(const Batch& batch, ConstCells cells);
    template <class T>
    T* scratch(std::uint32_t count);

    std::shared_ptr<const Package> package_;
    /// The FMU may keep their addresses.
    std::string location_;
    abi::Callbacks2 callbacks_{Log::take_format, std::calloc, std::free, nullptr, this};
    Library library_;
    std::string prefix_;
    bool abandoned_ = false;

    void* instantiate_ = nullptr;
    void (*free_)(abi::Component) = nullptr;
    std::string instantiate_name_;
    std::string free_name_;
    Function<int, std::size_t, const char* const*> set_logging2_;
    Function<bool, std::size_t, const char* const*> set_logging3_;
    Function<> enter_configuration_;
    Function<> exit_configuration_;
    Function<int, double, double, int, double> set_up2_;
    Function<> enter_initialization2_;
    Function<bool, double, double, bool, double> enter_initialization3_;
    Function<> exit_initialization_;
    Function<double, char, double> initialize_slave1_;
    Function<> terminate_;

    /// In the order of Type, from float32 to string, and then the Booleans of FMI 1 and 2.
    std::tuple<Accessors<float>, Accessors<double>, Accessors<std::int8_t>, Accessors<std::uint8_t>,
               Accessors<std::int16_t>, Accessors<std::uint16_t>, Accessors<std::int32_t>,
               Accessors<std::uint32_t>, Accessors<std::int64_t>, Accessors<std::uint64_t>, Accessors<bool>,
               Accessors<const char*>, Accessors<char>, Accessors<int>>
        accessors_;
    Function<const abi::Reference*, std::size_t, std::size_t*, const char**, std::size_t> get_binary_;
    Function<const abi::Reference*, std::size_t, const std::size_t*, const char* const*, std::size_t>
        set_binary_;
    Function<const abi::Reference*, std::size_t, const int*, double*> get_derivatives2_;
    Function<const abi::Reference*, std::size_t, const int*, double*, std::size_t> get_derivatives3_;
    Function<const abi::Reference*, std::size_t, const abi::Reference*, std::size_t, const double*, double*>
        get_directional2_;
    Function<const abi::Reference*, std::size_t, const abi::Reference*, std::size_t, const double*,
             std::size_t, double*, std::size_t>
        get_directional3_;
    std::vector<std::byte> scratch_;
    std::vector<std::size_t> sizes_;

    Function<abi::State*> get_state_;
    Function<abi::State> set_state_;
    Function<abi::State*> free_state_;
    Function<abi::State, std::size_t*> state_size_;
    Function<abi::State, char*, std::size_t> serialize_;
    Function<const char*, std::size_t, abi::State*> deserialize_;
};

}  // namespace muwarp::cosim
