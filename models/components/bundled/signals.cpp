#include <bit>
#include <string>

#include "bundled.hpp"

namespace muwarp::bundled {

struct Pulse {
    double low = 0;
    double high = 1;
    Time interval = std::chrono::seconds(1);
    std::uint64_t changes = 0;

    static void describe(Description<Pulse>& self) {
        self.parameter("low", &Pulse::low, "The value at the start");
        self.parameter("high", &Pulse::high, "The other value");
        self.parameter("interval", &Pulse::interval, "The time between changes", std::chrono::nanoseconds(1));
        self.output<Signal>("out", "signal.pulse", "Each new value");
        self.statistic("changes", &Pulse::changes, "Values sent");
    }

    static void init(Entity& self) { self.schedule({}, Tick{}); }

    void on(Entity& self, Tick /*tick*/) {
        self.publish(self.lookahead(), Signal{changes++ % 2 == 0 ? low : high});
        self.schedule(interval, Tick{});
    }
};

struct Recorder {
    std::uint64_t values = 0;
    double sum = 0;

    static void describe(Description<Recorder>& self) {
        self.input<Signal>("in", "signal", "Goes to the results, as a series with the group's name");
        self.statistic("values", &Recorder::values, "Values recorded");
        self.statistic("sum", &Recorder::sum, "Their sum");
    }

    void on(Entity& self, Signal signal) {
        ++values;
        sum += signal.value;
        self.context().record(std::string(self.name()), signal.value);
    }

    [[nodiscard]] std::uint64_t digest() const { return std::bit_cast<std::uint64_t>(sum); }
};

void add_signals(Catalog& catalog) {
    catalog.add<Pulse>("pulse", "A signal that alternates between two values");
    catalog.add<Recorder>("recorder", "Records signals");
}

}  // namespace muwarp::bundled
