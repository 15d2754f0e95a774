#pragma once

#include <functional>
#include <utility>

#include "assembly/assembly.hpp"
#include "muwarp/simulation.hpp"

namespace support {

/// Calls a function once a round, on rank 0. It must last as long as the simulation runs.
class OnProgress final : public muwarp::detail::Observer {
public:
    OnProgress(muwarp::Simulation& simulation, std::function<void(const muwarp::detail::Progress&)> call)
        : call_(std::move(call)) {
        muwarp::detail::Access::impl(simulation).kernel().observe(*this);
    }

    void note(const muwarp::detail::Progress& progress) override { call_(progress); }

private:
    std::function<void(const muwarp::detail::Progress&)> call_;
};

}  // namespace support
