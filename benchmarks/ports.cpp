// The same tokens, passed on as kernel events or through ports.
#include <cstdint>
#include <string>

#include <fmt/core.h>

#include "scenario.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::components::Description;
using muwarp::components::Entity;

struct Token {
    std::uint64_t hops = 0;
};

struct RawRelay {
    std::uint64_t passed = 0;

    static void init(muwarp::Context& context) { context.send(context.self(), 1s, Token{}); }

    void on(muwarp::Context& context, Token token) {
        ++passed;
        const muwarp::ProcessId to = context.random().below(context.process_count());
        context.send(to, 1s + context.random().exponential(1s), Token{token.hops + 1});
    }
};

struct PortRelay {
    std::uint64_t passed = 0;

    static void describe(Description<PortRelay>& self) {
        self.lookahead(1s);
        self.input<Token>("in", "interaction", "Tokens");
        self.output<Token>("out", "interaction.token", "The same, to any relay");
    }

    static void init(Entity& self) { self.schedule(1s, Token{}); }

    void on(Entity& self, Token token) {
        ++passed;
        const muwarp::components::Group all = self.group();
        const muwarp::components::EntityId to = all[self.random().below(all.size())];
        self.send(to, 1s + self.random().exponential(1s), Token{token.hops + 1});
    }
};

}  // namespace

int main(int argc, char** argv) {
    namespace parts = muwarp::detail::parts;
    muwarp::Program program("Compares events through ports with the kernel's own.", {.end = 2000s});
    std::uint64_t count = 10'240;
    std::string way = "port";
    program.flag("--entities", count, "Each starts with one token", 1, 100'000'000);
    program.flag("--way", way, "How tokens travel", {"raw", "port"});
    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        if (way == "raw") {
            simulation.add<RawRelay>(count, {.lookahead = 1s});
            return;
        }
        muwarp::components::Catalog catalog;
        catalog.add<PortRelay>("relay", "Passes tokens on");
        parts::Library library;
        library.add(std::move(catalog));
        const std::string text = fmt::format("[entities.relays]\ncomponent = 'relay'\ncount = {}", count);
        declare(read_scenario(parts::parse_toml(text, "benchmark"), {}, library), simulation);
    });
}
