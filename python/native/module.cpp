// muwarp._native: FmuSystem and FmuRun, as they are. Values pass as bytes, so any NumPy will do.
#include <unistd.h>

#include <cmath>
#include <cstring>
#include <ctime>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "muwarp/errors.hpp"
#include "muwarp/fmu_run.hpp"
#include "muwarp/program.hpp"

namespace py = pybind11;

namespace muwarp {
namespace {

/// A call that has let go of the interpreter's lock.
struct Absence {
    PyThreadState* state;
    /// What a signal's handler has raised.
    std::optional<py::error_already_set> raised{};
};

thread_local constinit Absence* absence = nullptr;
thread_local constinit double next_look = 0;

// Python's own handler only notes a signal, for the main thread to act on while it holds the lock.
bool has_been_interrupted() {
    constexpr double period_seconds = 0.05;
    if (absence == nullptr || absence->raised) return absence != nullptr;
    timespec clock{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);
    const double now = static_cast<double>(clock.tv_sec) + 1e-9 * static_cast<double>(clock.tv_nsec);
    if (now < next_look) return false;
    next_look = now + period_seconds;
    if (gettid() != getpid()) return false;
    PyEval_RestoreThread(absence->state);
    if (PyErr_CheckSignals() != 0) absence->raised.emplace();
    PyEval_SaveThread();
    return absence->raised.has_value();
}

/// The lock is not taken back in a destructor, since that ends a thread that has outlived the interpreter.
template <class Work>
void without_lock(const Work& work) {
    Absence own{PyEval_SaveThread()};
    Absence* const outer = std::exchange(absence, &own);
    std::exception_ptr failure;
    try {
        work();
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    absence = outer;
    PyEval_RestoreThread(own.state);
    if (own.raised) throw py::error_already_set(*own.raised);
    if (failure) std::rethrow_exception(failure);
}

/// Texts from files and FMUs need not be UTF-8.
py::str text_of(std::string_view bytes) {
    return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace"));
}

template <class T, class Convert = std::identity>
py::bytearray bytes_of(const std::vector<T>& values, const Convert& convert = {}) {
    constexpr std::size_t size = sizeof(convert(values.front()));
    py::bytearray bytes(nullptr, values.size() * size);
    char* next = PyByteArray_AsString(bytes.ptr());
    for (const T& value : values) {
        const auto converted = convert(value);
        std::memcpy(std::exchange(next, next + size), &converted, size);
    }
    return bytes;
}

std::vector<double> doubles_in(const py::buffer& buffer) {
    const py::buffer_info view = buffer.request();
    if (view.format != "d" || view.ndim != 1 || (view.size > 1 && view.strides[0] != sizeof(double)))
        throw py::type_error("a flat array of doubles is needed");
    const std::span all(static_cast<const double*>(view.ptr), static_cast<std::size_t>(view.size));
    return {all.begin(), all.end()};
}

py::tuple parts_of(const FmuSignal& signal) {
    const SignalTable::Column& column = signal.column;
    py::list texts;
    for (const std::string& text : signal.texts) texts.append(py::bytes(text));
    return py::make_tuple(text_of(column.name), static_cast<int>(column.type), column.shape,
                          text_of(column.unit), bytes_of(signal.numbers), texts);
}

/// Python's threads, and its handlers of signals, may come while a call is under way.
class Run {
public:
    Run(const FmuSystem& system, const std::vector<std::string>& flags) {
        without_lock([&, own = system] { run_.emplace(own, flags, has_been_interrupted); });
        digits_ = run_->now().digits();
    }
    /// A branch.
    explicit Run(Run* parent) : digits_(parent->digits_) {
        parent->call([this](FmuRun& run) { run_.emplace(run.branch()); });
    }

    FmuRun& idle() {
        if (is_busy_) throw InputError("the run is in use by another call");
        return *run_;
    }

    template <class Work>
    void call(const Work& work) {
        FmuRun& run = idle();
        const auto release = [](bool* is_busy) { *is_busy = false; };
        const std::unique_ptr<bool, decltype(release)> busy(&(is_busy_ = true), release);
        without_lock([&] { work(run); });
    }

    bool advance(double seconds) {
        if (!(std::abs(seconds) * static_cast<double>(detail::power_of_ten(digits_)) < 0x1p62))
            throw InputError("FmuRun::advance: " + std::string(py::str(py::float_(seconds))) +
                             " is not a time from the start to the end");
        bool goes_on = false;
        call([&](FmuRun& run) { goes_on = run.advance(Time::from_seconds(seconds, digits_)); });
        return goes_on;
    }

    py::object read(std::string_view name) {
        const FmuSignal& signal = idle().read(name);
        if (signal.column.shape.empty()) {
            if (signal.column.type <= SignalTable::Type::real32) return py::float_(signal.number());
            if (signal.column.type == SignalTable::Type::boolean)
                return py::bool_(signal.numbers.front() != 0);
            if (signal.column.type == SignalTable::Type::integer)
                return py::int_(static_cast<std::int64_t>(signal.numbers.front()));
        }
        return py::module_::import("muwarp.values").attr("value_of")(parts_of(signal));
    }

    void write(std::string_view name, py::handle value) {
        constexpr double largest_exact = 0x1p53;
        if (PyFloat_Check(value.ptr())) {
            idle().write(name, PyFloat_AS_DOUBLE(value.ptr()));
        } else if (PyLong_CheckExact(value.ptr()) && py::float_(-largest_exact) <= value &&
                   value <= py::float_(largest_exact)) {
            idle().write(name, PyLong_AsDouble(value.ptr()));
        } else {
            const auto text = py::module_::import("muwarp.values").attr("text_of")(value).cast<std::string>();
            idle().write(name, text);
        }
    }

    py::tuple rows(CloneId clone) {
        const FmuResults& results = idle().results(clone);
        const py::bytearray seconds = bytes_of(results.times, [](Time time) { return time.seconds(); });
        const py::bytearray ticks =
            bytes_of(results.times, [this](Time time) { return time.ticks(digits_); });
        py::list signals;
        for (const FmuSignal& signal : results.signals) signals.append(parts_of(signal));
        return py::make_tuple(seconds, ticks, digits_, signals);
    }

private:
    std::optional<FmuRun> run_;
    int digits_ = Time::default_digits;
    bool is_busy_ = false;
};

void raise_as(const char* kind, const std::exception& error) {
    const py::object raised =
        py::module_::import("muwarp.errors").attr("from_native")(kind, text_of(error.what()));
    PyErr_SetObject(py::type::handle_of(raised).ptr(), raised.ptr());
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param): pybind11's form
    try {
        std::rethrow_exception(thrown);
    } catch (const InputError& error) {
        raise_as("input", error);
    } catch (const RunError& error) {
        raise_as("run", error);
    }
}

py::list variables_of(const FmuSystem& system) {
    py::list all;
    for (const FmuVariable& each : system.variables()) {
        py::list start;
        for (const std::string& element : each.start) start.append(text_of(element));
        all.append(py::make_tuple(text_of(each.name), each.causality, each.variability, each.type,
                                  text_of(each.unit), start, text_of(each.description), each.shape));
    }
    return all;
}

void bind_system(py::module_& module) {
    py::class_<FmuSystem>(module, "System")
        .def(py::init<>())
        .def(py::init([](const std::string& path) {
            std::optional<FmuSystem> system;
            without_lock([&] { system.emplace(path); });
            return std::move(system).value();
        }))
        .def("copy", [](const FmuSystem& system) { return system; })
        .def("add", [](FmuSystem& system, const std::string& name, const std::string& path,
                       const std::string& step) { system.add(name, path, Time::parse(step)); })
        .def("connect", &FmuSystem::connect)
        .def("set", py::overload_cast<const std::string&, const std::string&>(&FmuSystem::set))
        .def("record", &FmuSystem::record)
        .def("feed",
             [](FmuSystem& system, const std::string& name, const py::buffer& times,
                const py::buffer& values) { system.feed(name, doubles_in(times), doubles_in(values)); })
        .def("variables", variables_of)
        .def("describe", [](const FmuSystem& system) { return text_of(system.describe()); });
}

void bind_run(py::module_& module) {
    py::class_<Run>(module, "Run")
        .def(py::init<const FmuSystem&, const std::vector<std::string>&>())
        .def(py::init<Run*>(), py::arg("parent").none(false))
        .def("advance", &Run::advance, py::arg("time"),
             "Runs to `time`, in seconds, and returns whether the run can go on.\n\n"
             "It takes the steps that start before that time. After Ctrl-C the run stands where it had got "
             "to.")
        .def("__getitem__", &Run::read, "The value of any variable, at its FMU's latest communication point.")
        .def("__setitem__", &Run::write, "Sets an input or a tunable parameter, from the next step on.")
        .def_property_readonly(
            "time", [](Run& run) { return run.idle().now().seconds(); }, "The time that the run has reached.")
        .def_property_readonly(
            "end", [](Run& run) { return run.idle().end().seconds(); }, "The time at which the run ends.")
        .def("_finish", [](Run& run) { run.call([](FmuRun& own) { own.finish(); }); })
        .def("_stop", [](Run& run) { run.call([](FmuRun& own) { own.stop(); }); })
        .def("_abandon", [](Run& run) { run.call([](FmuRun& own) { own.abandon(); }); })
        .def("_rows", &Run::rows)
        .def("_summary",
             [](Run& run) {
                 const std::optional<Summary>& summary = run.idle().summary();
                 return summary ? to_json(*summary) : "{}";
             })
        .def("_clones", [](Run& run) {
            py::list all;
            for (const Clone& clone : run.idle().clones())
                all.append(py::make_tuple(text_of(clone.name), clone.parent, clone.branched_at.seconds()));
            return all;
        });
}

}  // namespace
}  // namespace muwarp

PYBIND11_MODULE(_native, module) {
    py::register_local_exception_translator(muwarp::translate);
    muwarp::bind_system(module);
    muwarp::bind_run(module);
}
