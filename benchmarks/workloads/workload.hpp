#pragma once

#include <chrono>
#include <cstdint>
#include <iostream>
#include <string>

#include <muwarp/muwarp.hpp>

#include "heap.hpp"

namespace workloads {

/// The two ways to run a model with the process types `P`. `Model` has a `name`, a default `end`, and a
/// `declare` that takes a Simulation or a Heap.
template <class Model, class... P>
struct Workload {
    static constexpr const char* name = Model::name;

    static void run(muwarp::Launch& launch, bool on_heap) {
        // An end from --end or from a checkpoint stands.
        if (launch.options().end == muwarp::Time::never()) launch.options().end = Model::end;
        if (on_heap) {
            run_on_heap(launch);
        } else {
            run_on_kernel(launch.simulation());
        }
    }

private:
    static void run_on_kernel(muwarp::Simulation& sim) {
        Model::declare(sim);
        sim.on_summary([](muwarp::Simulation& ended, muwarp::Summary& summary) {
            summary.fields.push_back({"result", result_of(ended)});
        });
        if (!sim.run()) return;
        const std::uint64_t result = result_of(sim);
        if (sim.rank() == 0) print(result);
    }

    static void run_on_heap(muwarp::Launch& launch) {
        if (launch.ranks() > 1) throw muwarp::InputError("--heap runs on one rank");
        const auto start = std::chrono::steady_clock::now();
        Heap<P...> heap(launch.options());
        Model::declare(heap);
        const std::uint64_t events = heap.run(launch.options().end);
        const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;

        const std::uint64_t result = result_of(heap);
        const std::string summary = R"({"committed_events": )" + std::to_string(events) +
                                    R"(, "events_per_second": )" +
                                    std::to_string(static_cast<double>(events) / took.count()) +
                                    R"(, "result": )" + std::to_string(result) + "}\n";
        print(result);
        std::cout << summary;
        if (launch.given("--summary")) launch.write("--summary", summary);
    }

    /// Below 2^53, so that a reader of JSON that has only doubles keeps it exact.
    static std::uint64_t result_of(auto& sim) {
        std::uint64_t sum = 0;
        ((sum = sim.template reduce<P>(sum, &P::digest)), ...);
        return sum % (std::uint64_t{1} << 53);
    }

    static void print(std::uint64_t result) { std::cout << name << " gives " << result << '\n'; }
};

}  // namespace workloads
