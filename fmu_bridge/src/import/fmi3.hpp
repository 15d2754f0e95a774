#pragma once

#include <cstdint>
#include <limits>
#include <tuple>

#include "import/instance.hpp"

namespace muwarp::cosim {

/// An FMI 3 instance in step mode. A step that returns early is taken up again until it is whole.
class Fmi3 : public Instance {
public:
    explicit Fmi3(std::shared_ptr<const Package> package);

    void instantiate(const std::string& name) override;
    void configure(bool on) override;
    void enter_initialization(const Experiment& experiment) override;
    void exit_initialization() override;
    void get_converted(const Batch& batch, Cells cells) override;
    void set_converted(const Batch& batch, ConstCells cells) override;
    Finish step(double time, double size, bool final) override;

protected:
    static constexpr double never = std::numeric_limits<double>::infinity();
    /// How often an FMU may ask for more at one time, before it counts as stuck.
    static constexpr int most_repeats = 10'000;

    /// Null if the FMU refuses.
    abi::Component create(const std::string& name, bool event_mode);
    /// The next time at which the FMU must be interrupted.
    [[nodiscard]] virtual double next_stop() const { return never; }
    /// The FMU has reached `time`, and may have `asked` for event mode. Whatever is due within `slack` counts
    /// as due now. Returns false if it has finished.
    virtual bool arrive(double /*time*/, double /*slack*/, bool /*asked*/, bool /*ends_step*/) {
        return true;
    }
    static double slack_of(double time, double size);

private:
    template <class T>
    struct Accessors {
        Function<const abi::Reference*, std::size_t, T*, std::size_t> get;
        Function<const abi::Reference*, std::size_t, const T*, std::size_t> set;
    };
    using Instantiate = abi::Component (*)(const char* name, const char* token, const char* resources,
                                           bool visible, bool logging, bool event_mode, bool early_return,
                                           const abi::Reference* intermediate_variables, std::size_t count,
                                           void* environment, abi::Logger3, void* intermediate_update);

    template <class Use>
    void with_functions(Type type, const Use& use);

    Instantiate instantiate_;
    std::string location_;
    double stop_ = never;
    /// In the order of Type, from float32 to string.
    std::tuple<Accessors<float>, Accessors<double>, Accessors<std::int8_t>, Accessors<std::uint8_t>,
               Accessors<std::int16_t>, Accessors<std::uint16_t>, Accessors<std::int32_t>,
               Accessors<std::uint32_t>, Accessors<std::int64_t>, Accessors<std::uint64_t>, Accessors<bool>,
               Accessors<const char*>>
        accessors_;
    Function<const abi::Reference*, std::size_t, std::size_t*, const char**, std::size_t> get_binary_;
    Function<const abi::Reference*, std::size_t, const std::size_t*, const char* const*, std::size_t>
        set_binary_;
    std::vector<std::size_t> sizes_;
    std::vector<const char*> binaries_;
    Function<> enter_configuration_;
    Function<> exit_configuration_;
    Function<bool, double, double, bool, double> enter_initialization_;
    Function<> exit_initialization_;
    Function<double, double, bool, bool*, bool*, bool*, double*> do_step_;
};

}  // namespace muwarp::cosim
