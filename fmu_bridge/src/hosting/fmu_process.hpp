#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "muwarp/context.hpp"
#include "run/initialization.hpp"
#include "run/tally.hpp"

/// An FMU as a process. Checkpoints store the names of these types, and the bytes of the events.
namespace muwarp::cosim {

/// What the processes of a system share.
struct Hosting {
    struct Watcher {
        ProcessId process;
        std::uint64_t watch;
        Slot slot;
    };

    std::shared_ptr<const RunPlan> plan;
    /// The process of instance 0. The rest follow.
    ProcessId first = 0;
    /// By instance.
    std::vector<std::vector<Watcher>> watchers;
    /// By FmuInput.
    std::vector<std::pair<InstanceId, Slot>> model_inputs;
    bool records = false;
};

/// At each communication point, after the values that are due then.
struct Step {
    static constexpr Priority priority = 100;
};
/// The step has failed. It comes after the other instances' steps at that time, so that their row is whole.
struct StepFailed {};
/// A solo FMU has reached the time at which it finished.
struct Finished {};

// New values for input cells.
/// The one number of the sender's feed.
struct OnlyNumber {
    Word word;
};
/// Up to `size` numbers of a feed, from its `first` on.
template <std::size_t size>
struct Numbers {
    std::uint32_t feed;
    std::uint32_t first;
    std::array<Word, size> words;
};
using FewNumbers = Numbers<4>;
using ManyNumbers = Numbers<32>;
struct CellNumber {
    std::uint64_t cell;
    Word word;
};
struct CellText {
    std::uint64_t cell = 0;
    std::string text;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& cell& text;
    }
};

enum class Course : std::uint64_t {
    stepping,
    stalled,  ///< it has let the time for its next step pass, because the step would have gone past the end
    finished
};

/// What an instance tells the driver.
struct ProcessFacts {
    std::uint64_t instance;
    InstanceTally tally;
    std::uint64_t fingerprint;
    std::uint64_t point;
    /// When that point was, and the end that the run had.
    Ticks reached;
    Ticks end;
    Course course;
};

/// A step from t sets the held inputs, and sends the outputs that have changed for t + h. So the step size is
/// the lookahead. A process that comes from a checkpoint or another worker makes its instance when it first
/// needs it.
///
/// Each handler of values returns what it has overwritten.
class FmuProcess {
public:
    using Events =
        muwarp::Events<Step, StepFailed, Finished, OnlyNumber, FewNumbers, ManyNumbers, CellNumber, CellText>;
    static constexpr Rollback rollback = Rollback::none;

    FmuProcess() = default;
    explicit FmuProcess(InstanceId instance) { facts_.instance = instance; }
    /// A copy makes an instance of its own, from the serialised state. Throws if the FMU cannot give that.
    FmuProcess(const FmuProcess& other);
    FmuProcess(FmuProcess&&) noexcept = default;
    FmuProcess& operator=(const FmuProcess&) = delete;
    FmuProcess& operator=(FmuProcess&&) = delete;
    ~FmuProcess() = default;

    void on(Context& context, Step /*step*/) { step(context, true); }
    void on(Context& context, StepFailed failed);
    static void on(Context& context, Finished /*finished*/) { context.stop(); }
    CellNumber on(Context& context, OnlyNumber number) {
        attach(context);
        return exchange(CellNumber{
            std::ranges::lower_bound(wires_in_, context.sender(), {}, &Wire::other)->cell, number.word});
    }
    template <std::size_t size>
    Numbers<size> on(Context& context, Numbers<size> numbers) {
        attach(context);
        return exchange(numbers);
    }
    CellNumber on(Context& /*context*/, CellNumber number) { return exchange(number); }
    CellText on(Context& /*context*/, CellText text) { return exchange(std::move(text)); }
    void finish(Context& context);
    [[nodiscard]] std::uint64_t digest() const { return facts().tally.digest; }
    /// Its scalar outputs that are numbers, as of its latest step.
    [[nodiscard]] Published published() const;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        const bool is_live = Archive::is_saving::value && live_;
        if (is_live) freeze(state_, fmu_state_, live_->simulator->plan().packs_fmus);
        ProcessFacts facts = this->facts();
        if (is_live && live_->simulator->plan().compares_states)
            facts.tally = {facts.tally.steps, 0, facts.tally.digest, 0};
        detail::serialize_value(archive, facts);
        archive& state_& fmu_state_;
        if (Archive::is_loading::value) facts_ = facts;
        if (is_live) fmu_state_ = {};
    }

    /// Only --check-rollback looks into the FMU. Its bytes need not be the same from one run to the next.
    friend void muwarp_fingerprint(detail::Fingerprint& print, const FmuProcess& process) {
        if (print.observer != nullptr) {
            detail::add_serialized(print, process);
        } else {
            print.meet(detail::Fingerprint::Gap::unseen);
        }
    }

    // For the driver.
    [[nodiscard]] InstanceId instance() const { return static_cast<InstanceId>(facts_.instance); }
    void adopt(std::shared_ptr<Simulator> simulator, const RunPlan& plan);
    Simulator& simulator(const Hosting& hosting);
    [[nodiscard]] ProcessFacts facts() const;
    [[nodiscard]] CouplingError coupling_error(const RunPlan& plan) const;
    /// For every rank to collect.
    std::vector<InitialReport> reports;

protected:
    struct Snapshot {
        SimulatorState own;
        SavedState fmu;
        Course course = Course::stepping;
    };
    /// A simulator, with the snapshots that are not in use, whose storage the FMU reuses.
    struct Live {
        explicit Live(std::shared_ptr<Simulator> owned) : simulator(std::move(owned)) {}
        Live(const Live&) = delete;
        Live& operator=(const Live&) = delete;
        ~Live() { drop_spares(); }
        void drop_spares();

        std::shared_ptr<Simulator> simulator;
        std::vector<std::unique_ptr<Snapshot>> spares;
    };
    struct Recycle {
        std::shared_ptr<Live> live;
        void operator()(Snapshot* snapshot) const { live->spares.emplace_back(snapshot); }
    };
    using Memo = std::unique_ptr<Snapshot, Recycle>;

    void step(Context& context, bool final);
    Memo save(Context& context);
    void restore(const Snapshot& snapshot);

    template <std::size_t size>
    Numbers<size> exchange(Numbers<size> numbers) {
        const std::vector<Copy>& copies = wiring().all_inputs.feeds[numbers.feed].words;
        const Cells cells = inputs();
        for (std::size_t i = 0; i < size && numbers.first + i < copies.size(); ++i)
            std::swap(cells.words[copies[numbers.first + i].to], numbers.words[i]);
        return numbers;
    }
    CellNumber exchange(CellNumber number) {
        return {number.cell, std::exchange(inputs().words[number.cell], number.word)};
    }
    CellText exchange(CellText text) {
        return {text.cell, std::exchange(inputs().texts[text.cell], std::move(text.text))};
    }

private:
    /// A feed of one number, as either end sees it.
    struct Wire {
        ProcessId other;
        std::uint32_t cell;
    };

    void attach(Context& context) {
        if (hosting_ == nullptr) [[unlikely]] {
            find_wires(context.shared<Hosting>());
        }
    }
    void find_wires(const Hosting& hosting);
    void thaw();
    [[nodiscard]] const Wiring& wiring() const { return hosting_->plan->wirings[facts_.instance]; }
    Cells inputs() { return live_ ? live_->simulator->inputs() : cells_of(state_.inputs); }
    Simulator& simulator(Context& context) {
        attach(context);
        if (!live_) [[unlikely]] {
            thaw();
        }
        return *live_->simulator;
    }
    void freeze(SimulatorState& own, Values& fmu, bool with_fmu) const;
    void send_changes(Context& context, const Simulator& simulator, Time delay) const;

    const Hosting* hosting_ = nullptr;
    std::vector<Wire> wires_in_;
    std::vector<Wire> wires_out_;
    /// The successors with any other feed.
    std::vector<std::pair<InstanceId, std::uint32_t>> other_feeds_;
    std::shared_ptr<Live> live_;
    ProcessFacts facts_{};
    /// These count only while it has no simulator.
    SimulatorState state_;
    Values fmu_state_;
};

/// The same for an FMU that can get and set its state. It runs ahead on the inputs that it holds.
class ReversibleFmuProcess : public FmuProcess {
public:
    static constexpr Rollback rollback = Rollback::reverse;

    using FmuProcess::FmuProcess;
    using FmuProcess::on;
    Memo on(Context& context, Step /*step*/) {
        Memo memo = context.may_be_undone() ? save(context) : nullptr;
        step(context, !memo);
        return memo;
    }

    void undo(Step /*step*/, Memo memo) { restore(*memo); }
    static void undo(StepFailed /*failed*/) {}
    static void undo(Finished /*finished*/) {}
    template <class Event, class Overwritten>
    void undo(const Event& /*event*/, Overwritten overwritten) {
        exchange(std::move(overwritten));
    }
};

/// Calls `send(event)` with the values of the `index`th feed of a successor that differ from those `before`.
template <class Send>
void send_feed(const Feed& feed, std::uint32_t index, ConstCells sample, ConstCells before,
               const Send& send) {
    const auto send_chunks = [&]<std::size_t size>(Numbers<size> chunk) {
        for (; chunk.first < feed.words.size(); chunk.first += size) {
            bool changed = false;
            for (std::size_t i = 0; i < size && chunk.first + i < feed.words.size(); ++i) {
                const std::uint32_t cell = feed.words[chunk.first + i].from;
                chunk.words[i] = sample.words[cell];
                changed |= sample.words[cell] != before.words[cell];
            }
            if (changed) send(chunk);
        }
    };
    feed.words.size() <= 8 ? send_chunks(FewNumbers{index, 0, {}}) : send_chunks(ManyNumbers{index, 0, {}});
    for (const Copy& copy : feed.texts) {
        if (sample.texts[copy.from] != before.texts[copy.from])
            send(CellText{copy.to, sample.texts[copy.from]});
    }
}

}  // namespace muwarp::cosim
