#include "library.hpp"

#include <atomic>
#include <cstdarg>
#include <cstdio>

namespace strict {
namespace {

// None of these has a destructor, so exit() in one thread pulls nothing from under another.
Instance* live = nullptr;
Log live_log;
bool had_fatal = false;
// Relaxed, because any ordering here would hide the importer's races from ThreadSanitizer.
std::atomic<bool> busy{false};

class Visit {
public:
    Visit() = default;
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() {
        if (alone_) busy.store(false, std::memory_order_relaxed);
    }
    [[nodiscard]] bool alone() const { return alone_; }

private:
    bool alone_ = !busy.exchange(true, std::memory_order_relaxed);
};

Status report_violation(const Log& log, Status status, const char* function, const char* what) {
    std::array<char, 1024> line{};
    std::snprintf(line.data(), line.size(), "STRICT VIOLATION: %s: %s: %s", log.name.data(), function, what);
    std::fprintf(stderr, "%s\n", line.data());
    log.write(status, "%s", line.data());
    return status;
}

void destroy_instance() {
    delete live;
    live = nullptr;
}

}  // namespace

void violate(const char* format, ...) {
    Message what{};
    std::va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(what.data(), what.size(), format, arguments);
    va_end(arguments);
    throw Violation{what};
}

Log::Log(const char* instance) {
    if (instance != nullptr) std::snprintf(name.data(), name.size(), "%s", instance);
}

void Log::write(Status status, const char* format, const char* text, double number) const {
    if (logger1 != nullptr) logger1(environment, name.data(), status, nullptr, format, text, number);
    if (callbacks2 != nullptr) {
        callbacks2->logger(callbacks2->environment, name.data(), status, nullptr, format, text, number);
    }
    if (logger3 != nullptr) {
        std::array<char, 1024> line{};
        std::snprintf(line.data(), line.size(), format, text, number);
        logger3(environment, status, nullptr, line.data());
    }
}

abi::Component instantiate(const char* function, const Setup& setup, const Log& log, const char* complaint) {
    const Visit visit;
    try {
        require(complaint == nullptr, complaint);
        require(visit.alone() && live == nullptr, "this copy of the library already has an instance");
        require(!had_fatal, "forbidden after Fatal");
        live_log = log;
        live = new Instance(setup, live_log);
        if (setup.version == 1) live_log.environment = live;
        return live;
    } catch (const Violation& violation) {
        report_violation(log, Status::error, function, violation.what.data());
        return nullptr;
    }
}

Status call_erased(abi::Component component, const char* function, Status (*run)(Instance&, const void*),
                   const void* body) {
    const Visit visit;
    const auto reject = [&](Status status, const char* what) {
        return report_violation(live_log, status, function, what);
    };
    if (!visit.alone()) return reject(Status::error, "another call is inside the instance");
    if (had_fatal) return reject(Status::fatal, "forbidden after Fatal");
    if (live == nullptr || component != live)
        return reject(Status::fatal, "the instance is freed or unknown");
    try {
        live->spoil_lent_texts();
        const Status status = run(*live, body);
        // The importer may not free it now, and that must not count as its leak.
        had_fatal = status == Status::fatal;
        if (had_fatal) destroy_instance();
        return status;
    } catch (const Violation& violation) {
        live->fail();
        return reject(Status::error, violation.what.data());
    }
}

void free_instance(abi::Component component, const char* function) {
    if (component == nullptr) return;
    call(component, function, [&](Instance& instance) {
        if (instance.saved().count() > 0) {
            report_violation(live_log, Status::error, function, "saved FMU states have not been freed");
        }
        destroy_instance();
        // The callbacks may die with the instance. Only the name is kept for later reports.
        live_log = Log(live_log.name.data());
    });
}

Status refuse(abi::Component component, const char* function) {
    return call(component, function, [](Instance&) { violate("the model description does not offer this"); });
}

}  // namespace strict
