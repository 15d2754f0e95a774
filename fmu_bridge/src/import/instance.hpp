#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "import/package.hpp"
#include "import/shapes.hpp"

namespace muwarp::cosim {

/// Variables of one type, which one call gets or sets.
struct Batch {
    /// Their cells lie together, in order.
    Slot slot;
    /// See Description::is_eventful.
    bool eventful = false;
    std::vector<VariableId> variables{};
    std::vector<abi::Reference> references{};
    /// The positions of those with a negated alias.
    std::vector<std::uint32_t> negated{};
    /// They are plain doubles, which the FMU reads or writes in their cells.
    bool is_direct = false;

    /// Gives the variable the next cells.
    void add(const Description& description, VariableId id, std::uint32_t elements);
};

Batch batch_of(const Description& description, VariableId id, Slot slot);

struct Experiment {
    double start = 0;
    std::optional<double> stop;
    std::optional<double> tolerance;
};

/// If an FMU has finished its simulation, the time that it reached.
using Finish = std::optional<double>;

/// An FMI call did not succeed.
class FmuError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A copy of an instance's state, and of what the importer keeps beside it.
struct SavedState {
    abi::State handle = nullptr;
    Values kept;
};

/// A Co-Simulation instance of any FMI version. All calls but the constructor's run the FMU's code, so they
/// belong under a Guard, on one thread at a time, in this order: `instantiate`, start values,
/// `enter_initialization`, gets and sets, `exit_initialization`, steps, `close`. They throw FmuError.
class Instance {
public:
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    virtual ~Instance() = default;

    virtual void instantiate(const std::string& name) = 0;
    /// Structural parameters are set while this is on.
    virtual void configure(bool /*on*/) {}
    virtual void enter_initialization(const Experiment& experiment) = 0;
    virtual void exit_initialization() = 0;
    void get(const Batch& batch, Cells cells) {
        if (!batch.is_direct) {
            get_converted(batch, cells);
            return;
        }
        transfer(get_reals_, batch, reinterpret_cast<double*>(cells.words + batch.slot.first));
    }
    void set(const Batch& batch, ConstCells cells) {
        if (!batch.is_direct) {
            set_converted(batch, cells);
            return;
        }
        transfer(set_reals_, batch, reinterpret_cast<const double*>(cells.words + batch.slot.first));
    }
    /// `final` promises that no state from before `time` will be restored. An FMU that has finished can only
    /// be read and closed.
    virtual Finish step(double time, double size, bool final) = 0;
    /// Terminates and frees it, as far as its state allows.
    void close();
    /// No call reaches the FMU after this.
    void abandon();
    [[nodiscard]] bool is_abandoned() const { return abandoned_; }

    /// For those that can. `save` reuses a state that it has filled before.
    void save(SavedState& state);
    void restore(const SavedState& state);
    void release(SavedState& state);
    /// All in `kept`, with the FMU's own bytes as the last text.
    Values serialize();
    void deserialize(Values all);

protected:
    template <class... Arguments>
    struct Function {
        abi::Status (*call)(abi::Component, Arguments...) = nullptr;
        std::string name;
    };

    virtual void get_converted(const Batch& batch, Cells cells) = 0;
    virtual void set_converted(const Batch& batch, ConstCells cells) = 0;

    /// Throws InputError if the binary does not load.
    Instance(std::shared_ptr<const Package> package, std::string prefix);

    [[nodiscard]] const Description& description() const { return library_.package().description(); }
    [[nodiscard]] const std::filesystem::path& folder() const { return library_.package().folder(); }
    /// Throws InputError if the binary lacks it.
    [[nodiscard]] void* require(const std::string& name) const;
    /// Binaries often lack what they have no use for, so one that is not `needed` fails only when called.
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
            throw FmuError("the binary lacks " + function.name);
        }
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
    /// Takes what the instantiating function has returned.
    void adopt(abi::Component created);

    /// Converts between cells and the type `T` that the FMU has for them.
    template <class T, class Get>
    void get_as(Slot slot, Cells cells, const Get& get_into) {
        T* const raw = scratch<T>(slot.count);
        get_into(raw);
        for (std::uint32_t i = 0; i < slot.count; ++i) {
            if constexpr (std::is_pointer_v<T>) {
                cells.texts[slot.first + i] = raw[i] != nullptr ? raw[i] : "";
            } else if constexpr (std::is_floating_point_v<T>) {
                cells.words[slot.first + i] = word_of(raw[i]);
            } else {
                cells.words[slot.first + i] =
                    slot.type == Type::boolean ? Word{raw[i] != 0} : static_cast<Word>(+raw[i]);
            }
        }
    }
    template <class T>
    T* converted(Slot slot, ConstCells cells) {
        T* const raw = scratch<T>(slot.count);
        for (std::uint32_t i = 0; i < slot.count; ++i) {
            if constexpr (std::is_pointer_v<T>) {
                raw[i] = cells.texts[slot.first + i].c_str();
            } else if constexpr (std::is_floating_point_v<T>) {
                raw[i] = static_cast<T>(real_of(cells.words[slot.first + i]));
            } else {
                raw[i] = static_cast<T>(cells.words[slot.first + i]);
            }
        }
        return raw;
    }

    abi::Component component = nullptr;
    /// The importer's part of the state.
    Values kept;
    /// Initialisation has ended, and no call has failed since.
    bool running = false;

private:
    /// Only FMI 3 counts values as well as variables, so only one of the two is bound.
    template <class T>
    struct Reals {
        Function<const abi::Reference*, std::size_t, T*> scalars;
        Function<const abi::Reference*, std::size_t, T*, std::size_t> arrays;
    };

    template <class T>
    void transfer(const Reals<T>& functions, const Batch& batch, T* reals) {
        if (functions.arrays.name.empty())
            return call(functions.scalars, batch.references.data(), batch.references.size(), reals);
        call(functions.arrays, batch.references.data(), batch.references.size(), reals, batch.slot.count);
    }

    template <class T>
    T* scratch(std::uint32_t count) {
        // Padded, so that no other thread's data shares a cache line with the part in use.
        constexpr std::size_t padding = 64;
        if (scratch_.size() < count * sizeof(T) + 2 * padding)
            scratch_.resize(count * sizeof(T) + 2 * padding);
        return reinterpret_cast<T*>(scratch_.data() + padding);
    }

    Library library_;
    std::string prefix_;
    bool abandoned_ = false;
    std::vector<std::byte> scratch_;
    void (*free_)(abi::Component) = nullptr;
    Reals<double> get_reals_;
    Reals<const double> set_reals_;
    Function<> terminate_;
    Function<abi::State*> get_state_;
    Function<abi::State> set_state_;
    Function<abi::State*> free_state_;
    Function<abi::State, std::size_t*> state_size_;
    Function<abi::State, char*, std::size_t> serialize_;
    Function<const char*, std::size_t, abi::State*> deserialize_;
};

/// Loads the binary, and runs none of its functions. Throws InputError.
std::unique_ptr<Instance> load_instance(std::shared_ptr<const Package> package, const Shapes& shapes);

}  // namespace muwarp::cosim
