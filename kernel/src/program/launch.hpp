#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "checkpoints/resumption.hpp"
#include "muwarp/program.hpp"
#include "program/command_line.hpp"
#include "program/progress_line.hpp"
#include "values/resolution_scope.hpp"

namespace muwarp::detail {

class ProgramLaunch final : public Launch {
public:
    /// What a launch is a part of, if it is not the whole program. It then shows no progress.
    struct Host {
        /// Of an application that embeds it.
        std::function<bool()> wants_stop;
        /// Of a study, which has the last word on the options.
        std::function<void()> amend_options;
    };

    /// Mistakes in the flags show now, before the model has done any work.
    ProgramLaunch(CommandLine& flags, std::shared_ptr<World> world, Host host = {});

    Options& options() override { return flags_.options(); }
    [[nodiscard]] bool given(const std::string& flag) const override { return flags_.given(flag); }
    [[nodiscard]] std::uint32_t rank() const override { return world_->rank(); }
    [[nodiscard]] std::uint32_t ranks() const override { return world_->ranks(); }
    [[nodiscard]] std::uint32_t cores() const override { return world_->share().cores; }
    void write(const std::string& flag, std::string_view contents) const override;
    Simulation& simulation() override;

    /// Runs what is left to run. Nothing if there is no simulation, or else its summary and whether it was
    /// interrupted.
    std::optional<std::pair<Summary, bool>> complete();

private:
    void show_progress();

    CommandLine& flags_;
    std::shared_ptr<World> world_;
    Host host_;
    std::unique_ptr<Resumption> resumption_;
    std::map<std::string, std::string> checked_;
    std::optional<ResolutionScope> resolution_;
    std::optional<Simulation> simulation_;
    std::optional<ProgressLine> progress_;
};

}  // namespace muwarp::detail
