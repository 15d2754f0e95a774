#include "system/ssp_annotations.hpp"

#include <algorithm>
#include <array>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

/// One with no type has only its elements to be known by.
bool is_followed(const std::string& type) {
    constexpr std::array known{"", "com.opensimulationplatform", "org.open-simulation-platform",
                               "org.openmodelica"};
    return std::ranges::count(known, lower_case(trimmed(type))) > 0;
}

}  // namespace

void SspAnnotations::read(const Element& element, SspSteps& steps) {
    // Drafts of the standard had this element, and OMSimulator wrote it.
    for (const Element& setting : element.children("SimulationInformation")) read_setting(setting, steps);
    for (const Element& list : element.children("Annotations")) {
        for (const Element& annotation : list.children("Annotation")) {
            const std::string type = annotation.find("type").value_or("");
            if (is_followed(type)) {
                for (const Element& setting : annotation.children()) read_setting(setting, steps);
                continue;
            }
            const bool may_matter = element.name() == "DefaultExperiment" || annotation.mentions("step");
            if (may_matter && unread_types_.insert(type).second)
                system_.warnings.push_back(annotation.where().say(
                    "annotations of the type '{}' are not read; give their settings as flags", type));
        }
    }
}

void SspAnnotations::read_setting(const Element& setting, SspSteps& steps) {
    const std::string_view name = setting.name();
    const auto take = [&](const char* attribute, std::optional<Time>& into) {
        const std::optional<Time> step = setting.time(attribute);
        if (step && *step < Time{}) setting.where().refuse("a step must be more than 0");
        if (step > Time{}) into = step;
    };
    if (name == "Algorithm") {
        setting.allow_only({"FixedStepAlgorithm"});
        steps.fixed = setting.child("FixedStepAlgorithm").time("baseStepSize");
        if (steps.fixed <= Time{}) setting.where().refuse("baseStepSize must be given, and more than 0");
    } else if (name == "Annotations" || name == "SimulationInformation") {
        for (const Element& inner : setting.children()) read_setting(inner, steps);
    } else if (name == "StepSizeHint") {
        take("value", steps.fixed);
    } else if (name == "FixedStepMaster") {
        take("stepSize", steps.fixed);
        // OMSimulator writes six places, so this is what becomes of a shorter step.
        if (setting.time("stepSize") == Time{})
            system_.warnings.push_back(setting.where().say("a stepSize of 0 is not used"));
    } else if (name == "VariableStepMaster" || name == "VariableStepSolver") {
        take("maximumStepSize", steps.longest);
        system_.warnings.push_back(setting.where().say(
            "of <{}> only maximumStepSize is used; values pass at fixed steps unless --adaptive is given",
            name));
    } else if (name == "TlmMaster") {
        setting.refuse_as_unsupported();
    }
}

}  // namespace muwarp::cosim
