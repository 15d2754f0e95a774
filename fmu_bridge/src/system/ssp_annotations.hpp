#pragma once

#include <optional>
#include <set>
#include <string>

#include "system/system.hpp"

namespace muwarp::cosim {

class Element;

struct SspSteps {
    std::optional<Time> fixed{};
    /// Of a tool that varies its step.
    std::optional<Time> longest{};
};

/// SSP has no step of its own, so tools put theirs in annotations. An annotation is known by its type.
class SspAnnotations {
public:
    explicit SspAnnotations(System& system) : system_(system) {}

    /// Overwrites `steps` with what OSP or OMSimulator gives a <System>, a <Component> or the
    /// <DefaultExperiment>. It warns of what is not followed, and may have been meant to change the result.
    void read(const Element& element, SspSteps& steps);

private:
    void read_setting(const Element& setting, SspSteps& steps);

    System& system_;
    std::set<std::string> unread_types_;
};

}  // namespace muwarp::cosim
