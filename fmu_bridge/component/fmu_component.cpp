// The component `fmu` of muwarp-run. Its entity stands between the ports and the FMU's own process.
#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "library.hpp"
#include "muwarp/fmu.hpp"

namespace muwarp::cosim {

struct FmuPortTables {
    /// By the name of a group and of a port.
    std::map<std::string, std::map<std::string, FmuInput, std::less<>>, std::less<>> inputs;
    /// By watch.
    std::vector<std::string> outputs;
};

/// Checkpoints store the name of this type.
struct FmuPorts {
    using Entity = components::Entity;
    using Events = muwarp::Events<components::Signal, FmuOutput>;

    std::uint64_t changes = 0;

    static void describe(components::Description<FmuPorts>& self) {
        self.statistic("changes", &FmuPorts::changes, "Values that its outputs have sent");
    }

    static void on(Entity& self, components::Signal signal) {
        const auto& inputs = self.context().shared<FmuPortTables>().inputs.find(self.name())->second;
        inputs.find(self.input())->second.send(self.context(), self.lookahead(), signal.value);
    }

    void on(Entity& self, const FmuOutput& output) {
        ++changes;
        self.publish(self.context().shared<FmuPortTables>().outputs[output.watch], self.lookahead(),
                     components::Signal{output.value});
    }
};

namespace {

namespace parts = detail::parts;

/// Puts the scenario's file and line in place of the name of the call.
template <class Call>
void at(const Where& where, const Call& call) {
    try {
        call();
    } catch (const InputError& error) {
        std::string_view message = error.what();
        if (message.starts_with("FmuSystem")) message.remove_prefix(message.find(": ") + 2);
        where.refuse("{}", message);
    }
}

/// All FMUs of a scenario form one system.
class FmuAdapter final : public parts::Adapter {
public:
    std::string configure(const parts::Setting& table, const std::filesystem::path& folder,
                          parts::GroupPlan& group) override {
        if (group.members.count != 1) table.get("count").where.refuse("a group of 'fmu' has one entity");
        const parts::Setting& parameters = table.get("parameters");
        parameters.allow_only({"file", "step", "start"});
        const parts::Setting& file = parameters.get("file");
        const std::filesystem::path path = file.path(folder);
        const parts::Setting* const given = parameters.find("step");
        const Time step = given != nullptr ? given->time(std::chrono::nanoseconds(1)) : Time{};
        if (!system_) system_.emplace();
        where_ = table.where;
        at(file.where, [&] { system_->add(group.name, path, step); });

        std::string shown = fmt::format("  file = \"{}\"\n", path.string());
        if (given != nullptr) shown += fmt::format("  step = {}\n", to_string(step));
        const auto variable = [&](const parts::Setting& each) { return group.name + '.' + each.name; };
        for (const parts::Setting& each : parameters.entries("start")) {
            const std::string value = start_value(each);
            at(each.where, [&] { system_->set(variable(each), value); });
            shown += fmt::format("  start.{} = {}\n", each.name, value);
        }
        const std::vector carried{&detail::payload_type<components::Signal>};
        // Events name an input by its number, which must not change if a resumed file has another order.
        std::vector<parts::Setting> inputs = table.entries("inputs");
        std::ranges::sort(inputs, {}, &parts::Setting::name);
        for (const parts::Setting& each : inputs) {
            at(each.where, [&] { tables_.inputs[group.name][each.name] = system_->input(variable(each)); });
            group.inputs.push_back({each.name, {}, {}, carried});
        }
        for (const parts::Setting& each : table.entries("outputs")) {
            at(each.where, [&] { system_->watch(variable(each), group.members.first); });
            tables_.outputs.push_back(each.name);
            group.outputs.push_back({each.name, {}, {}, carried});
        }
        return shown;
    }

    void start(Simulation& simulation) override {
        simulation.share(tables_);
        at(where_, [&] { system_->start(simulation); });
    }

    [[nodiscard]] std::string describe() const override {
        return "  parameter  file (text, required): The .fmu\n"
               "  parameter  step (time, by default the FMU's): Its communication step\n"
               "  parameter  start (table): Start values, by variable\n"
               "  input      any scalar input that the scenario gives a class (carries a Signal)\n"
               "  output     any scalar that the scenario gives a class (carries a Signal): Each new value\n";
    }

private:
    static std::string start_value(const parts::Setting& given) {
        using Kind = parts::Setting::Kind;
        std::string value;
        for (const parts::Setting& each : given.kind == Kind::list ? given.children : std::vector{given}) {
            if (each.kind == Kind::table || each.kind == Kind::list || each.kind == Kind::date)
                each.refuse_type("a value or a list of values (a name with dots needs quotes)");
            value += (value.empty() ? "" : " ") + each.spelling;
        }
        return value;
    }

    std::optional<FmuSystem> system_;
    FmuPortTables tables_;
    Where where_;
};

void add_fmu_component(parts::Library& library) {
    components::Catalog catalog;
    catalog.add<FmuPorts>("fmu", "An FMU of FMI 1, 2 or 3, whose variables are its ports");
    library.add(std::move(catalog), {"bundled"}, "bundled", std::make_shared<FmuAdapter>());
}

[[maybe_unused]] const bool enrolled = (parts::extensions().push_back(add_fmu_component), true);

}  // namespace
}  // namespace muwarp::cosim
