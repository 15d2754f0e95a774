#include <cstdint>
#include <cstdlib>
#include <memory>

#include "fuzzers.hpp"
#include "run/run_plan.hpp"
#include "system/readers.hpp"
#include "text/encoding.hpp"

namespace muwarp::cosim::fuzz {
namespace {

std::shared_ptr<const Package> strict_package() {
    static const auto package = std::make_shared<const Package>(
        parse_description(read_file(MUWARP_STRICT_DESCRIPTION, 1U << 20), "strict3.xml"));
    return package;
}

/// Touches no file.
class SourcesInMemory final : public Sources {
public:
    explicit SourcesInMemory(std::string_view bytes) : bytes_(bytes) {}

    [[nodiscard]] bool exists(const std::filesystem::path& path) const override {
        return path.has_extension();
    }
    std::string read(const std::filesystem::path& path) override {
        if (path.string().ends_with("OspModelDescription.xml")) {
            return R"(<OspModelDescription><VariableGroups><Generic name="in"><Variable ref="u1"/><Variable ref="u2"/></Generic>
                <Generic name="out"><Generic name="one"><Variable ref="x"/></Generic><Variable ref="y"/></Generic>
                </VariableGroups></OspModelDescription>)";
        }
        return std::string(bytes_);
    }
    std::shared_ptr<const Package> fmu(const std::filesystem::path& /*path*/,
                                       std::optional<Interface> /*wanted*/) override {
        return strict_package();
    }
    std::optional<std::string> read_within(const std::filesystem::path& /*archive*/,
                                           const std::string& file) override {
        return read(file);
    }
    std::filesystem::path unpack(const std::filesystem::path& archive) override { return archive; }

private:
    std::string_view bytes_;
};

/// Whatever has been accepted must be planned, or refused as bad input.
template <class Read>
void read_and_plan(const Read& read) {
    try {
        System system;
        read(system);
        if (system.components().empty()) return;
        if (!system.end) system.end = Time::parse("1");
        const auto plan = plan_run(system, std::nullopt);
        for (const Grid& grid : plan->grids) {
            const Ticks last = grid.at(grid.point_at(plan->timing.end));
            if (grid.at(0) != plan->timing.start || last > plan->timing.end) std::abort();
        }
    } catch (const InputError&) {
        return;
    }
}

}  // namespace

void fuzz_description(std::string_view bytes) {
    read_and_plan([&](System& system) {
        system.single = true;
        system.add(Component{"a", std::make_shared<const Package>(parse_description(bytes, "a.xml")), {}});
        system.start = system.description(0).start;
        system.end = system.description(0).stop;
        system.record_all(0, "*");
    });
}

void fuzz_system(std::string_view bytes) {
    SourcesInMemory sources(bytes);
    read_and_plan([&](System& system) { read_osp("a.xml", sources, system); });
    read_and_plan([&](System& system) { read_ssp("a.ssd", sources, system); });
}

void fuzz_scenario(std::string_view bytes) {
    for (const auto read : {read_scenario, read_log_config, read_inputs}) {
        read_and_plan([&](System& system) {
            system.add(Component{"a", strict_package(), {}});
            read(bytes, "a", system);
        });
    }
}

}  // namespace muwarp::cosim::fuzz

/// MUWARP_FUZZ names the reader.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    namespace fuzz = muwarp::cosim::fuzz;
    static const std::string reader = std::getenv("MUWARP_FUZZ") != nullptr ? std::getenv("MUWARP_FUZZ") : "";
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    if (reader == "table") fuzz::fuzz_table(bytes);
    if (reader == "description") fuzz::fuzz_description(bytes);
    if (reader == "system") fuzz::fuzz_system(bytes);
    if (reader == "scenario") fuzz::fuzz_scenario(bytes);
    return 0;
}
