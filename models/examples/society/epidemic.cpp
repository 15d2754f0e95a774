#include "epidemic.hpp"

#include <utility>

namespace society {
namespace {

using muwarp::Context;
using muwarp::Time;

constexpr Time day = Time::from_ticks(1, 0);
/// What it takes for anything to reach another process: about a quarter of an hour.
constexpr Time lookahead = Time::from_ticks(1, 2);
constexpr std::array stage_names{"susceptible", "exposed", "infectious", "recovered", "vaccinated"};

std::size_t index_of(Stage stage) {
    return static_cast<std::size_t>(stage);
}

muwarp::Published named(const Counts& counts) {
    muwarp::Published values;
    for (std::size_t stage = 0; stage < counts.size(); ++stage)
        values.emplace_back(stage_names[stage], counts[stage]);
    return values;
}

Time draw_days(Context& context, double mean) {
    return context.random().exponential(Time::from_seconds(mean));
}

}  // namespace

void Person::init(Context& context) {
    const auto& population = context.shared<Population>();
    const std::uint64_t resident = context.self() - 1;
    if (population.town_of(context.self()) == 0 && resident % Population::household == 0 &&
        resident / Population::household < population.parameters.seeds)
        on(context, Onset{});
}

void Person::become(Context& context, Stage next) {
    context.send(context.shared<Population>().town_of(context.self()), lookahead, Change{stage, next});
    stage = next;
}

void Person::on(Context& context, Exposure /*exposure*/) {
    if (stage != Stage::susceptible) return;
    become(context, Stage::exposed);
    context.send(context.self(), draw_days(context, context.shared<Population>().parameters.latent_days),
                 Onset{});
}

void Person::on(Context& context, Onset /*onset*/) {
    const auto& population = context.shared<Population>();
    const double gap = 1 / population.parameters.contact_rate;
    const Time ill = draw_days(context, population.parameters.infectious_days);
    become(context, Stage::infectious);
    context.send(context.self(), ill, Recovery{});
    for (Time at = draw_days(context, gap); at < ill; at += draw_days(context, gap)) {
        const Setting setting = population.draw_setting(context.self(), context.random());
        const muwarp::ProcessId other = population.draw_contact(context.self(), setting, context.random());
        if (setting == Setting::home) {
            context.send(other, at + lookahead, Exposure{});
        } else {
            context.send(population.town_of(context.self()), at + lookahead,
                         Meeting{static_cast<std::uint32_t>(other), setting});
        }
    }
}

void Person::on(Context& context, Vaccine /*vaccine*/) {
    if (stage == Stage::susceptible) become(context, Stage::vaccinated);
}

// A census is taken so that its report arrives as the day ends.
void Town::init(Context& context) {
    counts[index_of(Stage::susceptible)] =
        static_cast<std::uint32_t>(context.shared<Population>().residents(context.self()));
    context.send(context.self(), day - lookahead, Census{});
}

void Town::on(Context& context, Meeting meeting) const {
    float prevented = meeting.setting == Setting::school ? schools_closed : 0;
    if (meeting.setting == Setting::travel) prevented = travel_stopped;
    if (prevented == 0 || !context.random().bernoulli(prevented))
        context.send(meeting.with, lookahead, Exposure{});
}

void Town::on(Context& /*context*/, Change change) {
    --counts[index_of(change.from)];
    ++counts[index_of(change.to)];
}

void Town::on(Context& context, Census census) const {
    context.send(context.shared<Population>().government(), lookahead, Report{counts});
    context.send(context.self(), day, census);
}

void Town::on(Context& context, Measure measure) {
    if (measure.kind == Measure::Kind::close_schools) schools_closed = measure.share;
    if (measure.kind == Measure::Kind::restrict_travel) travel_stopped = measure.share;
    if (measure.kind != Measure::Kind::vaccinate) return;
    constexpr int campaign_days = 14;
    for (std::uint64_t resident = 1; resident <= context.shared<Population>().residents(context.self());
         ++resident) {
        if (context.random().bernoulli(measure.share))
            context.send(context.self() + resident,
                         lookahead + Time::from_seconds(campaign_days * context.random().uniform()),
                         Vaccine{});
    }
}

muwarp::Published Town::published() const {
    return named(counts);
}

void Government::on(Context& context, const Report& report) {
    const auto& population = context.shared<Population>();
    for (std::size_t stage = 0; stage < coming.size(); ++stage) coming[stage] += report.counts[stage];
    if (++reports < population.towns()) return;
    counts = std::exchange(coming, {});
    reports = 0;
    for (const auto& [name, count] : named(counts)) context.record(name, count);
    const double alarming =
        population.parameters.alarm_share * static_cast<double>(population.parameters.people);
    if (alarming > 0 && counts[index_of(Stage::infectious)] >= alarming && alarms++ == 0)
        context.decision_point();
}

void Government::on(Context& context, Measure measure) {
    const auto& population = context.shared<Population>();
    for (std::uint64_t town = 0; town < population.towns(); ++town)
        context.send(population.town(town), lookahead, measure);
}

muwarp::Published Government::published() const {
    return named(counts);
}

muwarp::ProcessId declare(muwarp::Simulation& simulation, const Parameters& parameters) {
    if (parameters.at_home + parameters.at_work_or_school + parameters.travelling > 1)
        throw muwarp::InputError("--at-home, --at-work-or-school and --travelling add up to more than 1");
    const Population population(parameters);
    if (parameters.seeds > (population.residents(0) + Population::household - 1) / Population::household)
        throw muwarp::InputError("--seeds is more than the first town has households");
    constexpr double bytes_per_person = 100;
    simulation.require_memory(bytes_per_person * static_cast<double>(parameters.people), "--people");

    simulation.share(population);
    for (std::uint64_t town = 0; town < population.towns(); ++town) {
        simulation.add<Town>(1, {.lookahead = lookahead});
        simulation.add<Person>(population.residents(population.town(town)), {.lookahead = lookahead});
    }
    for (std::uint32_t kind = 0; kind < measure_names.size(); ++kind) {
        simulation.accept(measure_names[kind], {"share"}, [kind](std::span<const double> values) {
            if (values[0] < 0 || values[0] > 1) throw muwarp::InputError("a share is from 0 to 1");
            return Measure{static_cast<Measure::Kind>(kind), static_cast<float>(values[0])};
        });
    }
    return simulation.add<Government>(1, {.lookahead = lookahead, .name = "government", .realtime = true})[0];
}

}  // namespace society
