#include "import/isolated_instance.hpp"

#include <cstdio>
#include <deque>
#include <unordered_map>
#include <utility>

#include "containment/fork.hpp"
#include "containment/guard.hpp"
#include "import/message.hpp"

namespace muwarp::cosim {
namespace {

/// What the child holds. It takes arguments from `request`, and puts results in `reply`.
struct ChildSide {
    /// Both sides have the same code at the same address, so a request names what to do by a pointer.
    using Task = void (*)(ChildSide&);
    enum class Ending : std::uint8_t { done, error, discard, crash, exception, bad_input, failure };

    const Batch& batch() { return batches[request.next<std::uint32_t>()]; }
    SavedState& state() { return *request.next<SavedState*>(); }

    void serve(Fork& fork, CallWatch& watch, const std::function<std::unique_ptr<Instance>()>& load) {
        answer(fork, watch, [&] { instance = load(); });
        for (;;) {
            request.clear();
            fork.receive(request.bytes());
            answer(fork, watch, [this] {
                while (request.has_more()) request.next<Task>()(*this);
            });
        }
    }

    template <class Calls>
    void answer(Fork& fork, CallWatch& watch, const Calls& calls) {
        reply.clear();
        const auto [ending, cause] = attempt(watch, calls);
        // The parent may kill it once it has the answer.
        if (ending != Ending::done || !instance) static_cast<void>(std::fflush(nullptr));
        envelope.clear();
        envelope.put(ending, instance && instance->is_abandoned(), log);
        ending == Ending::done ? envelope.put(std::span(reply.bytes())) : envelope.put(cause);
        log.clear();
        fork.send(envelope.bytes());
    }

    template <class Calls>
    std::pair<Ending, std::string> attempt(CallWatch& watch, const Calls& calls) {
        try {
            Guard::run(watch, log, calls);
            return {Ending::done, {}};
        } catch (const Discard& error) {
            return {Ending::discard, error.what()};
        } catch (const FmuError& error) {
            return {Ending::error, error.what()};
        } catch (const Crash& error) {
            return {Ending::crash, error.what()};
        } catch (const InputError& error) {
            return {Ending::bad_input, error.what()};
        } catch (const RunError& error) {
            return {Ending::failure, error.what()};
        } catch (const std::exception& error) {
            return {Ending::exception, error.what()};
        } catch (...) {
            return {Ending::crash, "it threw an exception"};
        }
    }

    std::unique_ptr<Instance> instance;
    std::deque<Batch> batches;
    /// Enough for any of the batches.
    Values cells;
    std::vector<double> numbers;
    std::vector<std::string> log;
    Message request;
    Message reply;
    Message envelope;
};

class IsolatedInstance final : public Instance {
public:
    IsolatedInstance(const std::function<std::unique_ptr<Instance>()>& load, CallWatch& watch)
        : fork_([&](Fork& fork) { ChildSide().serve(fork, watch, load); }) {
        watch.follow(fork_.process());
        await_reply();
    }

    void instantiate(const std::string& name) override { forward<&Instance::instantiate>(name); }
    void configure(bool on) override { forward<&Instance::configure>(on); }
    void enter_initialization(const Experiment& experiment) override {
        forward<&Instance::enter_initialization>(experiment);
    }
    void exit_initialization() override { forward<&Instance::exit_initialization>(); }
    Finish step(double time, double size, bool final) override {
        return run({{}, {}, time, size, final, {}, {}});
    }
    // One exchange with the child serves for all of it.
    Finish run(const Cycle& cycle) override {
        for (const Batch& batch : cycle.inputs) set(batch, cycle.given);
        post(
            [](ChildSide& child) {
                const auto from = child.request.next<double>();
                const auto length = child.request.next<double>();
                const Finish finish = child.instance->step(from, length, child.request.next<bool>());
                child.reply.put(finish);
                if (finish) child.request.clear();
            },
            cycle.time, cycle.size, cycle.final);
        post_gets(cycle.outputs);
        const auto finish = exchange().next<Finish>();
        finish ? forget_batches() : take_cells(cycle.outputs, cycle.sample);
        return finish;
    }
    void allow_feedthrough() override { forward<&Instance::allow_feedthrough>(); }
    EventTimes event_times() override { return forward<&Instance::event_times>(); }
    Values serialize() override { return forward<&Instance::serialize>(); }
    void deserialize(Values all) override { forward<&Instance::deserialize>(all); }

    void get(const Batch& batch, Cells cells) override { get_all({&batch, 1}, cells); }
    void get_all(std::span<const Batch> batches, Cells cells) override {
        if (batches.empty()) return;
        post_gets(batches);
        exchange();
        take_cells(batches, cells);
    }
    void set(const Batch& batch, ConstCells cells) override {
        post(
            [](ChildSide& child) {
                const Batch& own = child.batch();
                child.request.take_cells(own.slot, cells_of(child.cells));
                child.instance->set(own, view_of(child.cells));
            },
            number_of(batch));
        request_.put_cells(batch.slot, cells);
    }

    void extrapolate(const Batch& inputs, std::span<const double> terms) override {
        post(
            [](ChildSide& child) {
                child.request.take(child.numbers);
                child.instance->extrapolate(child.batch(), child.numbers);
            },
            terms.size(), terms, number_of(inputs));
    }
    void get_output_derivatives(const Batch& outputs, int order, std::span<double> derivatives) override {
        post(
            [](ChildSide& child) {
                child.numbers.resize(child.request.next<std::size_t>());
                const Batch& own = child.batch();
                child.instance->get_output_derivatives(own, child.request.next<int>(), child.numbers);
                child.reply.put(std::span(child.numbers));
            },
            derivatives.size(), number_of(outputs), order);
        exchange().take(derivatives);
    }
    void get_directional_derivative(const Batch& unknowns, const Batch& knowns, std::span<const double> seed,
                                    std::span<double> change) override {
        post(
            [](ChildSide& child) {
                child.request.take(child.numbers);
                std::vector<double> result(child.request.next<std::size_t>());
                const Batch& first = child.batch();
                child.instance->get_directional_derivative(first, child.batch(), child.numbers, result);
                child.reply.put(std::span(result));
            },
            seed.size(), seed, change.size(), number_of(unknowns), number_of(knowns));
        exchange().take(change);
    }

    // The whole state stays in the child, and the handle here is its address there.
    void save(SavedState& state) override {
        post(
            [](ChildSide& child) {
                auto* own = child.request.next<SavedState*>();
                if (own == nullptr) own = new SavedState;
                child.instance->save(*own);
                child.reply.put(own);
            },
            state.handle);
        exchange().take(state.handle);
    }
    void restore(const SavedState& state) override {
        post([](ChildSide& child) { child.instance->restore(child.state()); }, state.handle);
        exchange();
    }
    void release(SavedState& state) override {
        if (state.handle == nullptr) return;
        post([](ChildSide& child) { child.instance->release(*std::unique_ptr<SavedState>(&child.state())); },
             std::exchange(state.handle, nullptr));
        if (fork_.process() != 0) exchange();
    }

    // The binary is unloaded too, since its destructors may have files to finish.
    void close() override {
        if (fork_.process() == 0) return;
        forward<&Instance::close>();
        post([](ChildSide& child) { child.instance.reset(); });
        exchange();
        fork_.kill();
    }
    void abandon() override {
        abandoned_ = true;
        fork_.kill();
    }
    [[nodiscard]] bool is_abandoned() const override { return abandoned_; }

private:
    struct KnownBatch {
        Batch copy;
        std::uint32_t number;
    };

    /// It goes with the next exchange.
    template <class... Arguments>
    void post(ChildSide::Task task, const Arguments&... arguments) {
        request_.put(task, arguments...);
    }

    void post_gets(std::span<const Batch> batches) {
        for (const Batch& batch : batches) {
            post(
                [](ChildSide& child) {
                    const Batch& own = child.batch();
                    child.instance->get(own, cells_of(child.cells));
                    child.reply.put_cells(own.slot, view_of(child.cells));
                },
                number_of(batch));
        }
    }

    void take_cells(std::span<const Batch> batches, Cells cells) {
        for (const Batch& batch : batches) reply_.take_cells(batch.slot, cells);
    }

    /// For a member whose arguments and result are values.
    template <auto member, class... Arguments>
    std::invoke_result_t<decltype(member), Instance&, Arguments...> forward(const Arguments&... arguments) {
        using Result = std::invoke_result_t<decltype(member), Instance&, Arguments...>;
        post(
            [](ChildSide& child) {
                const std::tuple<Instance&, Arguments...> call{*child.instance,
                                                               child.request.next<Arguments>()...};
                if constexpr (std::is_void_v<Result>) {
                    std::apply(member, call);
                } else {
                    child.reply.put(std::apply(member, call));
                }
            },
            arguments...);
        exchange();
        if constexpr (!std::is_void_v<Result>) return reply_.next<Result>();
    }

    /// A batch is sent once, unless another has taken its address.
    std::uint32_t number_of(const Batch& batch) {
        const auto [known, is_new] = known_.try_emplace(&batch);
        const Batch& copy = known->second.copy;
        if (!is_new && copy.variables == batch.variables && copy.slot.first == batch.slot.first &&
            copy.slot.count == batch.slot.count && copy.eventful == batch.eventful)
            return known->second.number;
        known->second = {batch,
                         is_new ? static_cast<std::uint32_t>(known_.size() - 1) : known->second.number};
        post(
            [](ChildSide& child) {
                const auto number = child.request.next<std::uint32_t>();
                if (number >= child.batches.size()) child.batches.resize(number + 1);
                Batch& own = child.batches[number];
                child.request.take(own);
                const auto make_room = [&](auto& cells) {
                    cells.resize(std::max<std::size_t>(cells.size(), own.slot.first + own.slot.count));
                };
                is_text(own.slot.type) ? make_room(child.cells.texts) : make_room(child.cells.words);
            },
            known->second.number, batch);
        return known->second.number;
    }

    /// When the child has skipped the rest of a request, which may have held some.
    void forget_batches() {
        for (auto& [address, known] : known_) known.copy = {};
    }

    Message& exchange() {
        if (fork_.process() == 0) throw FmuError("its process has ended");
        fork_.send(request_.bytes());
        request_.clear();
        await_reply();
        return reply_;
    }

    void await_reply() {
        using enum ChildSide::Ending;
        reply_.clear();
        fork_.receive(reply_.bytes());
        const auto ending = reply_.next<ChildSide::Ending>();
        reply_.take(abandoned_, lines_);
        for (const std::string& line : lines_) Guard::log(line);
        if (ending == done) return;
        forget_batches();
        const auto cause = reply_.next<std::string>();
        if (ending == discard) throw Discard(cause);
        if (ending == error) throw FmuError(cause);
        if (ending == bad_input) throw InputError(cause);
        if (ending == failure) throw RunError(cause);
        if (ending == exception) throw std::runtime_error(cause);
        throw Crash(cause);
    }

    Fork fork_;
    Message request_;
    Message reply_;
    std::unordered_map<const Batch*, KnownBatch> known_;
    std::vector<std::string> lines_;
    bool abandoned_ = false;
};

}  // namespace

std::unique_ptr<Instance> load_isolated_instance(const std::shared_ptr<const Package>& package,
                                                 const Shapes& shapes, const InstanceOptions& options,
                                                 CallWatch& watch) {
    return std::make_unique<IsolatedInstance>([&] { return load_instance(package, shapes, options); }, watch);
}

}  // namespace muwarp::cosim
