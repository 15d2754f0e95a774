#include "import/fmi3.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "import/guard.hpp"

namespace muwarp::cosim {
namespace {

void log_plain(void* /*environment*/, abi::Status status, const char* /*category*/, const char* message) {
    Guard::log(status, nullptr, message);
}

}  // namespace

template <class Use>
void Fmi3::with_functions(Type type, const Use& use) {
    const auto wanted = static_cast<std::size_t>(type == Type::enumeration ? Type::int64 : type);
    [&]<std::size_t... index>(std::index_sequence<index...>) {
        static_cast<void>(((index == wanted && (use(std::get<index>(accessors_)), true)) || ...));
    }
    (std::make_index_sequence<std::tuple_size_v<decltype(accessors_)>>{});
}

Fmi3::Fmi3(std::shared_ptr<const Package> package)
    : Instance(std::move(package), "fmi3"),
      instantiate_(reinterpret_cast<Instantiate>(require("InstantiateCoSimulation"))),
      location_((folder() / "resources/").string()) {
    for (int number = 0; number <= static_cast<int>(Type::string); ++number) {
        const std::string name(name_of(static_cast<Type>(number)));
        with_functions(static_cast<Type>(number), [&](auto& functions) {
            bind(functions.get, "Get" + name, false);
            bind(functions.set, "Set" + name, false);
        });
    }
    bind(get_binary_, "GetBinary", false);
    bind(set_binary_, "SetBinary", false);
    bind(enter_configuration_, "EnterConfigurationMode", false);
    bind(exit_configuration_, "ExitConfigurationMode", false);
    bind(enter_initialization_, "EnterInitializationMode");
    bind(exit_initialization_, "ExitInitializationMode");
    bind(do_step_, "DoStep");
}

// The rest of a step that returned early has another size.
abi::Component Fmi3::create(const std::string& name, bool event_mode) {
    return instantiate_(name.c_str(), description().token.c_str(), location_.c_str(), false, false,
                        event_mode, description().variable_step, nullptr, 0, this, log_plain, nullptr);
}

void Fmi3::instantiate(const std::string& name) {
    adopt(create(name, false));
}

void Fmi3::configure(bool on) {
    call(on ? enter_configuration_ : exit_configuration_);
}

void Fmi3::enter_initialization(const Experiment& experiment) {
    stop_ = experiment.stop.value_or(never);
    call(enter_initialization_, experiment.tolerance.has_value(), experiment.tolerance.value_or(0),
         experiment.start, experiment.stop.has_value(), experiment.stop.value_or(0));
}

void Fmi3::exit_initialization() {
    call(exit_initialization_);
    running = true;
}

void Fmi3::get_converted(const Batch& batch, Cells cells) {
    const Slot slot = batch.slot;
    if (slot.type != Type::binary) {
        with_functions(slot.type, [&]<class T>(const Accessors<T>& functions) {
            get_as<T>(slot, cells, [&](T* raw) {
                call(functions.get, batch.references.data(), batch.references.size(), raw, slot.count);
            });
        });
        return;
    }
    sizes_.assign(slot.count, 0);
    binaries_.assign(slot.count, nullptr);
    call(get_binary_, batch.references.data(), batch.references.size(), sizes_.data(), binaries_.data(),
         slot.count);
    for (std::uint32_t i = 0; i < slot.count; ++i)
        cells.texts[slot.first + i] = std::string_view(binaries_[i], binaries_[i] != nullptr ? sizes_[i] : 0);
}

void Fmi3::set_converted(const Batch& batch, ConstCells cells) {
    const Slot slot = batch.slot;
    if (slot.type != Type::binary) {
        with_functions(slot.type, [&]<class T>(const Accessors<T>& functions) {
            call(functions.set, batch.references.data(), batch.references.size(), converted<T>(slot, cells),
                 slot.count);
        });
        return;
    }
    sizes_.clear();
    for (std::uint32_t i = 0; i < slot.count; ++i) sizes_.push_back(cells.texts[slot.first + i].size());
    call(set_binary_, batch.references.data(), batch.references.size(), sizes_.data(),
         converted<const char*>(slot, cells), slot.count);
}

double Fmi3::slack_of(double time, double size) {
    return std::min(1e-9 * size + 1e-14 * std::abs(time), size / 4);
}

Finish Fmi3::step(double time, double size, bool final) {
    const double end = time + size;
    const double slack = slack_of(time, size);
    int stalls = 0;
    for (double now = time;;) {
        // An FMU that compares times exactly must not be left a rounding short of its event.
        if (const double stop = next_stop();
            stop > now + slack && stop <= end + slack && description().variable_step) {
            if (stop < end - slack) size = stop - now;
            while (now + size < std::min(stop, stop_))
                size += std::max(std::min(stop, stop_) - (now + size), size * 0x1p-52);
        }
        bool asked = false;
        bool finished = false;
        bool early = false;
        double reached = now + size;
        call(do_step_, now, size, final, &asked, &finished, &early, &reached);
        if (finished) return reached;
        if (!early) reached = now + size;
        stalls = reached > now ? 0 : stalls + 1;
        if (stalls > most_repeats)
            throw FmuError(
                fmt::format("fmi3DoStep returned early {} times with no progress, at {}", stalls, now));
        now = std::max(now, reached);
        const bool ends_step = now >= end - slack;
        if (!arrive(now, slack, asked, ends_step)) return now;
        if (ends_step) return std::nullopt;
        size = end - now;
        while (now + size > end) size -= std::max(now + size - end, size * 0x1p-52);
    }
}

}  // namespace muwarp::cosim
