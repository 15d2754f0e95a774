#include <utility>

#include "import/local_instance.hpp"

namespace muwarp::cosim {
namespace {

using InstantiateSlave1 = abi::Component (*)(const char* name, const char* guid, const char* location,
                                             const char* mime_type, double timeout, char visible,
                                             char interactive, abi::Callbacks1, char logging);
using InstantiateModel1 = abi::Component (*)(const char* name, const char* guid, abi::ModelCallbacks1,
                                             char logging);
using Instantiate2 = abi::Component (*)(const char* name, abi::Interface2, const char* guid,
                                        const char* location, const abi::Callbacks2*, int visible,
                                        int logging);
using InstantiateModel3 = abi::Component (*)(const char* name, const char* token, const char* resources,
                                             bool visible, bool logging, void* environment, abi::Logger3);
using InstantiateSlave3 = abi::Component (*)(const char* name, const char* token, const char* resources,
                                             bool visible, bool logging, bool event_mode, bool early_return,
                                             const abi::Reference* intermediate_variables, std::size_t count,
                                             void* environment, abi::Logger3, abi::IntermediateUpdate);

}  // namespace

void LocalInstance::bind_lifecycle() {
    const bool is_model = description().is_model_exchange();
    std::string instantiate = "Instantiate";
    std::string free = "FreeInstance";
    if (description().version == 1) {
        instantiate += is_model ? "Model" : "Slave";
        free = is_model ? "FreeModelInstance" : "FreeSlaveInstance";
        location_ = "file://" + package_->folder().string();
    } else if (description().version == 2) {
        location_ = "file://" + (package_->folder() / "resources").string();
    } else {
        instantiate += is_model ? "ModelExchange" : "CoSimulation";
        location_ = (package_->folder() / "resources/").string();
    }
    free_ = reinterpret_cast<decltype(free_)>(require(free));
    instantiate_ = require(instantiate);
    free_name_ = prefix_.substr(prefix_.rfind("fmi")) + free;
    instantiate_name_ = prefix_.substr(prefix_.rfind("fmi")) + instantiate;
    bind(terminate_, description().version == 1 && !is_model ? "TerminateSlave" : "Terminate");
    if (description().version == 1) {
        bind(initialize_slave1_, "InitializeSlave", !is_model);
        return;
    }
    bind(exit_initialization_, "ExitInitializationMode");
    if (description().version == 2) {
        bind(set_logging2_, "SetDebugLogging", false);
        bind(set_up2_, "SetupExperiment");
        bind(enter_initialization2_, "EnterInitializationMode");
        return;
    }
    bind(set_logging3_, "SetDebugLogging", false);
    bind(enter_configuration_, "EnterConfigurationMode", false);
    bind(exit_configuration_, "ExitConfigurationMode", false);
    bind(enter_initialization3_, "EnterInitializationMode");
}

abi::Component LocalInstance::create(const std::string& name, bool event_mode,
                                     abi::IntermediateUpdate update) {
    const Description& own = description();
    const char* const token = own.token.c_str();
    const bool logs = options.log_level != LogLevel::off;
    begin_call(instantiate_name_.c_str());
    if (own.version == 1 && own.is_model_exchange())
        return reinterpret_cast<InstantiateModel1>(instantiate_)(
            name.c_str(), token, {Log::take_format, std::calloc, std::free}, static_cast<char>(logs));
    if (own.version == 1)
        return reinterpret_cast<InstantiateSlave1>(instantiate_)(
            name.c_str(), token, location_.c_str(), "application/x-fmu-sharedlibrary", 0, 0, 0,
            {Log::take_format, std::calloc, std::free, nullptr}, static_cast<char>(logs));
    if (own.version == 2) {
        const auto kind =
            own.is_model_exchange() ? abi::Interface2::model_exchange : abi::Interface2::co_simulation;
        return reinterpret_cast<Instantiate2>(instantiate_)(name.c_str(), kind, token, location_.c_str(),
                                                            &callbacks_, 0, static_cast<int>(logs));
    }
    if (own.is_model_exchange())
        return reinterpret_cast<InstantiateModel3>(instantiate_)(name.c_str(), token, location_.c_str(),
                                                                 false, logs, this, Log::take_text);
    std::vector<abi::Reference> updated;
    for (VariableId id = 0; update != nullptr && id < own.variables.size(); ++id) {
        if (can_extrapolate(own, id)) updated.push_back(own.variables[id].reference);
    }
    // The rest of a step that returned early has another size.
    const bool may_return_early = own.variable_step;
    return reinterpret_cast<InstantiateSlave3>(instantiate_)(
        name.c_str(), token, location_.c_str(), false, logs, event_mode, may_return_early, updated.data(),
        updated.size(), this, Log::take_text, updated.empty() ? nullptr : update);
}

void LocalInstance::adopt(abi::Component created) {
    if (created == nullptr) {
        log.explain_failure();
        throw FmuError("it could not be instantiated");
    }
    component = created;
    if (options.log_level != LogLevel::off) choose_log_categories();
}

// The run does not depend on it, so an FMU may refuse, and need not say so.
void LocalInstance::choose_log_categories() {
    const std::vector<const char*> categories = log.categories();
    const auto choose = [&](const auto& set_logging) {
        if (set_logging.call == nullptr) return;
        const bool has_chosen =
            !categories.empty() && attempt(set_logging, false, 0, nullptr) <= abi::Status::warning &&
            attempt(set_logging, true, categories.size(), categories.data()) <= abi::Status::warning;
        if (categories.empty() ? options.log_level == LogLevel::all : !has_chosen)
            attempt(set_logging, true, 0, nullptr);
    };
    log.is_deaf = true;
    choose(set_logging2_);
    choose(set_logging3_);
    log.is_deaf = false;
}

void LocalInstance::instantiate(const std::string& name) {
    adopt(create(name, false, nullptr));
}

void LocalInstance::configure(bool on) {
    call(on ? enter_configuration_ : exit_configuration_);
}

void LocalInstance::enter_initialization(const Experiment& given) {
    experiment = given;
    const auto& [start, stop, tolerance] = experiment;
    if (description().version == 2) {
        call(set_up2_, tolerance ? 1 : 0, tolerance.value_or(0), start, stop ? 1 : 0, stop.value_or(0));
        call(enter_initialization2_);
    } else if (description().version == 3) {
        call(enter_initialization3_, tolerance.has_value(), tolerance.value_or(0), start, stop.has_value(),
             stop.value_or(0));
    }
}

void LocalInstance::exit_initialization() {
    if (description().version == 1) {
        call(initialize_slave1_, experiment.start, experiment.stop ? 1 : 0, experiment.stop.value_or(0));
    } else {
        call(exit_initialization_);
    }
    running = true;
}

void LocalInstance::close() {
    if (component != nullptr && !abandoned_) {
        const abi::Status status = std::exchange(running, false) ? attempt(terminate_) : abi::Status::ok;
        begin_call(free_name_.c_str());
        if (status != abi::Status::fatal) free_(std::exchange(component, nullptr));
        check(status, terminate_.name);
    }
    log.report_repeats();
}

}  // namespace muwarp::cosim
