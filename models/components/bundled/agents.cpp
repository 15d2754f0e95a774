#include <bit>
#include <cmath>
#include <string>

#include "bundled.hpp"
#include "models/work/work.hpp"

namespace muwarp::bundled {

struct EntityState {
    double value = 0;
};

struct AgentState : EntityState {
    using Parent = EntityState;
    double influence = 0;
};

/// Opinions under bounded confidence: an agent moves only towards an opinion that is near its own.
struct Agent {
    using Events = muwarp::Events<Tick, AgentState>;

    Group partners;
    Time step = std::chrono::seconds(1);
    double tolerance = 0.25;
    double influence = 0.3;
    std::uint64_t work = 0;
    double spread = 1;
    std::uint32_t contacts = 1;
    bool broadcasts = false;
    bool sorted = false;

    std::uint64_t rounds = 0;
    double opinion = 0;
    std::uint64_t steps = 0;
    std::uint64_t heard = 0;

    static void describe(Description<Agent>& self) {
        self.lookahead(std::chrono::seconds(1));
        self.mode(Mode::conservative);
        self.parameter("partners", &Agent::partners, "Whom it talks to");
        self.parameter("contacts", &Agent::contacts, "Partners drawn in each step", 0, 1'000'000);
        self.parameter("broadcasts", &Agent::broadcasts, "Whether it also tells every subscriber");
        self.parameter("step", &Agent::step, "The time between its turns", std::chrono::nanoseconds(1));
        self.parameter("tolerance", &Agent::tolerance, "The farthest opinion that moves it", 0, 1);
        self.parameter("influence", &Agent::influence, "The share of the way that it moves others", 0, 1);
        self.parameter("work", &Agent::work, "Rounds of computation in a step, at least", 0, 1'000'000'000);
        self.parameter("spread", &Agent::spread, "The heaviest load, as times the lightest", 1, 1e6);
        self.parameter("sorted", &Agent::sorted, "Whether loads rise with the id, or are drawn at random");
        self.input<AgentState>("hears", "object.entity.agent", "The opinions of others");
        self.output<AgentState>("tells", "object.entity.agent", "Its opinion");
        self.statistic("steps", &Agent::steps, "Turns taken");
        self.statistic("heard", &Agent::heard, "Opinions heard");
    }

    void init(Entity& self) {
        const std::uint64_t count = self.group().size();
        const std::uint64_t index = self.group().index_of(self.id());
        const double rank = sorted && index < count ? static_cast<double>(index) / static_cast<double>(count)
                                                    : self.random().uniform();
        rounds = static_cast<std::uint64_t>(static_cast<double>(work) * (1 + (spread - 1) * rank));
        opinion = self.random().uniform();
        self.schedule({}, Tick{});
    }

    void on(Entity& self, Tick /*tick*/) {
        ++steps;
        busy::work(rounds);
        const AgentState state{{opinion}, influence};
        for (std::uint32_t i = 0; i < contacts; ++i)
            self.send(partners[self.random().below(partners.size())], self.lookahead(), state);
        if (broadcasts) self.publish(self.lookahead(), state);
        self.schedule(step, Tick{});
    }

    void on(Entity& /*self*/, const AgentState& other) {
        ++heard;
        if (std::abs(other.value - opinion) < tolerance) opinion += other.influence * (other.value - opinion);
    }

    [[nodiscard]] std::uint64_t digest() const { return std::bit_cast<std::uint64_t>(opinion); }
};

struct Observer {
    std::uint64_t seen = 0;

    static void describe(Description<Observer>& self) {
        self.input<EntityState>("sees", "object.entity", "Goes to the results, as a series for each sender");
        self.statistic("seen", &Observer::seen, "States seen");
    }

    void on(Entity& self, EntityState state) {
        ++seen;
        self.context().record(std::string(self.name()) + '.' + std::to_string(self.sender().process),
                              state.value);
    }
};

void add_agents(Catalog& catalog) {
    catalog.add<Agent>("agent", "Computes in each step, and trades opinions with others");
    catalog.add<Observer>("observer", "Records the states of entities of any class");
}

}  // namespace muwarp::bundled
