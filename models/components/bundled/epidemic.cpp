#include <algorithm>
#include <string>

#include "bundled.hpp"

// The unit of time is a day.
namespace muwarp::bundled {

constexpr Time day = std::chrono::seconds(1);
constexpr Time errand = std::chrono::milliseconds(50);

struct Report {
    std::int64_t change = 0;
};
struct Order {
    double contacts = 1;
};
struct Visit {};
struct Patient {};

/// Each case is followed through its contacts to its recovery.
struct Town {
    struct Contact {
        std::int64_t ticks_left = 0;
    };
    struct Recovery {};
    using Events = muwarp::Events<Tick, Contact, Recovery, Visit, Order>;

    Group hospitals;
    std::uint64_t population = 1000;
    double first_case = 0.02;
    double contact_rate = 0.5;
    Time illness = day * 6;
    double travel = 0.1;
    double severe = 0.02;

    double contacts = 1;
    std::uint64_t cases = 0;
    std::uint64_t ill = 0;
    std::uint64_t reported = 0;
    std::uint64_t referred = 0;

    static void describe(Description<Town>& self) {
        self.lookahead(errand);
        self.parameter("hospitals", &Town::hospitals, "Where its severe cases go");
        self.parameter("population", &Town::population, "People", 1);
        self.parameter("first_case", &Town::first_case, "The chance that it starts with a case", 0, 1);
        self.parameter("contact_rate", &Town::contact_rate, "Infectious contacts of a case in a day", 1e-6,
                       1e3);
        self.parameter("illness", &Town::illness, "The mean time for which a case is infectious", errand);
        self.parameter("travel", &Town::travel, "The share of contacts that are in another town", 0, 1);
        self.parameter("severe", &Town::severe, "The share of cases that need a bed", 0, 1);
        self.input<Visit>("visitors", "interaction.visit", "Contacts with cases from elsewhere");
        self.input<Order>("orders", "interaction.order", "The share of contacts that are allowed");
        self.output<Visit>("travellers", "interaction.visit", "To a town of its group");
        self.output<Patient>("patients", "interaction.patient", "To its hospital");
        self.output<Report>("reports", "interaction.report.cases", "The change in the number ill, daily");
        self.statistic("cases", &Town::cases, "People ever infected");
        self.statistic("ill", &Town::ill, "People who are infectious");
        self.statistic("referred", &Town::referred, "Patients sent to hospital");
    }

    void init(Entity& self) {
        if (self.random().bernoulli(first_case)) expose(self);
        self.schedule(day, Tick{});
    }

    void on(Entity& self, Tick /*tick*/) {
        if (ill != reported)
            self.publish(self.lookahead(), Report{static_cast<std::int64_t>(ill - reported)});
        reported = ill;
        self.schedule(day, Tick{});
    }

    void on(Entity& self, Contact contact) {
        Random& random = self.random();
        const Group towns = self.group();
        if (random.bernoulli(contacts)) {
            if (towns.size() > 0 && random.bernoulli(travel)) {
                self.send(towns[random.below(towns.size())], self.lookahead(), Visit{});
            } else {
                expose(self);
            }
        }
        go_on(self, Time::from_ticks(contact.ticks_left, Time::default_digits));
    }

    void on(Entity& /*self*/, Recovery /*recovery*/) { --ill; }
    void on(Entity& self, Visit /*visit*/) { expose(self); }
    void on(Entity& /*self*/, Order order) { contacts = order.contacts; }

    [[nodiscard]] std::uint64_t digest() const { return cases; }

private:
    void expose(Entity& self) {
        if (self.random().below(population) < cases) return;
        ++cases;
        ++ill;
        if (self.random().bernoulli(severe))
            referred +=
                self.send(hospitals[self.id().process % hospitals.size()], self.lookahead(), Patient{}) ? 1
                                                                                                        : 0;
        go_on(self, self.random().exponential(illness));
    }

    void go_on(Entity& self, Time left) const {
        const Time wait = self.random().exponential(day * (1 / contact_rate));
        if (wait < left) {
            self.schedule(wait, Contact{(left - wait).ticks(Time::default_digits)});
        } else {
            self.schedule(left, Recovery{});
        }
    }
};

struct Vacant {};
struct Closure {};

struct Ward {
    struct Discharge {};
    using Events = muwarp::Events<Patient, Discharge, Closure>;

    std::uint64_t beds = 20;
    Time stay = day * 8;

    std::uint64_t occupied = 0;
    std::uint64_t admitted = 0;
    std::uint64_t closures = 0;

    static void describe(Description<Ward>& self) {
        self.lookahead(errand);
        self.parameter("beds", &Ward::beds, "Its capacity", 1);
        self.parameter("stay", &Ward::stay, "The mean time in a bed");
        self.input<Patient>("door", "", "Patients");
        self.input<Closure>("closure", "", "Makes it end once it is empty");
        self.output<Patient>("overflow", "", "Patients for whom it has no bed");
        self.output<Vacant>("vacant", "", "Its last patient has left");
        self.statistic("admitted", &Ward::admitted, "Patients given a bed");
        self.statistic("closed", &Ward::closures, "Wards told to close");
    }

    void on(Entity& self, Patient patient) {
        if (occupied == beds) {
            self.publish(self.lookahead(), patient);
            return;
        }
        ++occupied;
        ++admitted;
        self.schedule(self.random().exponential(stay), Discharge{});
    }

    void on(Entity& self, Discharge /*discharge*/) {
        if (--occupied > 0) return;
        closures > 0 ? self.remove(self.id()) : self.publish(self.lookahead(), Vacant{});
    }

    // Patients who are on their way to it arrive first.
    void on(Entity& self, Closure closure) {
        if (self.sender() != self.id()) {
            self.schedule(self.lookahead(), closure);
            return;
        }
        closures = 1;
        if (occupied == 0) self.remove(self.id());
    }

    [[nodiscard]] std::uint64_t digest() const { return admitted; }
};

/// Its open wards form a chain, in which each overflows into the next, and the last into the hospital.
struct Hospital {
    using Events = muwarp::Events<Patient, Vacant>;

    Group wards;
    std::vector<EntityId> chain;
    std::uint64_t opened = 0;

    static void describe(Description<Hospital>& self) {
        self.lookahead(errand);
        self.creates("wards", &Hospital::wards, "What it opens when its beds are full");
        self.input<Patient>("patients", "interaction.patient", "New patients");
        self.input<Patient>("overflow", "", "Those for whom its last ward had no bed");
        self.input<Vacant>("vacant", "", "A ward is empty");
        self.output<Patient>("admit", "", "To its first ward");
        self.output<Closure>("close", "", "To a ward that it has taken out of the chain");
        self.output<Report>("reports", "interaction.report.wards", "The change in the number of open wards");
        self.statistic("opened", &Hospital::opened, "Wards opened");
    }

    void on(Entity& self, Patient patient) {
        if (chain.empty() || (self.input() == "overflow" && self.sender() == chain.back())) open(self);
        self.publish(self.lookahead(), patient);
    }

    void on(Entity& self, Vacant /*vacant*/) {
        const auto ward = std::ranges::find(chain, self.sender());
        if (ward == chain.begin() || ward == chain.end()) return;
        const EntityId before = *(ward - 1);
        self.disconnect(before, "overflow", *ward, "door");
        if (ward + 1 == chain.end()) {
            self.connect(before, "overflow", self.id(), "overflow");
        } else {
            self.connect(before, "overflow", *(ward + 1), "door");
            self.disconnect(*ward, "overflow", *(ward + 1), "door");
            self.connect(*ward, "overflow", self.id(), "overflow");
        }
        self.connect(self.id(), "close", *ward, "closure");
        self.send(*ward, self.lookahead() + day, Closure{});
        chain.erase(ward);
        self.publish(self.lookahead(), Report{-1});
    }

    [[nodiscard]] std::uint64_t digest() const { return opened; }

private:
    void open(Entity& self) {
        const EntityId ward = self.add_child(wards);
        if (chain.empty()) {
            self.connect(self.id(), "admit", ward, "door");
        } else {
            self.disconnect(chain.back(), "overflow", self.id(), "overflow");
            self.connect(chain.back(), "overflow", ward, "door");
        }
        self.connect(ward, "overflow", self.id(), "overflow");
        self.connect(ward, "vacant", self.id(), "vacant");
        chain.push_back(ward);
        ++opened;
        self.publish(self.lookahead(), Report{1});
    }
};

struct HealthOffice {
    using Events = muwarp::Events<Tick, Report>;

    std::int64_t alarm = 10'000;
    double contacts = 0.5;

    std::int64_t ill = 0;
    std::int64_t wards = 0;
    std::uint64_t orders = 0;

    static void describe(Description<HealthOffice>& self) {
        self.lookahead(errand);
        self.parameter("alarm", &HealthOffice::alarm, "It restricts above this many ill, until half as many",
                       1);
        self.parameter("contacts", &HealthOffice::contacts, "The share of contacts that it then allows", 0,
                       1);
        self.input<Report>("cases", "interaction.report.cases", "Changes in the number ill");
        self.input<Report>("wards", "interaction.report.wards", "Changes in the number of open wards");
        self.output<Order>("orders", "interaction.order", "Restrictions, and their end");
        self.statistic("orders", &HealthOffice::orders, "Orders given");
    }

    static void init(Entity& self) { self.schedule(day * 0.5, Tick{}); }

    void on(Entity& self, Report report) { (self.input() == "cases" ? ill : wards) += report.change; }

    void on(Entity& self, Tick /*tick*/) {
        const bool restricted = orders % 2 == 1;
        if (restricted ? ill < alarm / 2 : ill > alarm) {
            ++orders;
            self.publish(self.lookahead(), Order{restricted ? 1 : contacts});
        }
        self.context().record(std::string(self.name()) + ".ill", static_cast<double>(ill));
        self.context().record(std::string(self.name()) + ".wards", static_cast<double>(wards));
        self.schedule(day, Tick{});
    }
};

void add_epidemic(Catalog& catalog) {
    catalog.add<Town>("town", "People among whom an infection spreads");
    catalog.add<Hospital>("hospital", "A composite that opens, chains and closes wards");
    catalog.add<Ward>("ward", "Beds of a hospital");
    catalog.add<HealthOffice>("health-office", "Records an epidemic, and restricts contacts");
}

}  // namespace muwarp::bundled
