#include "steering/steering.hpp"

#include <algorithm>
#include <deque>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "muwarp/errors.hpp"
#include "steering/commands.hpp"
#include "steering/control_socket.hpp"
#include "steering/steering_log.hpp"

namespace muwarp::detail {
namespace {

class Steering final : public CutService {
public:
    Steering(Kernel& kernel, Controls& controls, Checkpointer* checkpointer)
        : kernel_(kernel),
          controls_(controls),
          checkpointer_(checkpointer),
          options_(kernel.model().options()),
          throttle_{options_.paused, {}} {
        if (Pacer* const pacer = kernel.pacer()) pacer->awaits_input = is_steerable(options_);
        if (!options_.replay.empty()) {
            const std::vector<LoggedCommand> entries = read_steering_log(options_.replay, kernel.world());
            replay_.assign(entries.begin(), entries.end());
        }
        on_rank_zero(kernel.world(), [this] {
            if (!options_.control.empty()) socket_.emplace(options_.control, controls_.mailbox);
            if (const std::string path = steering_log_of(options_); !path.empty()) log_.emplace(path);
        });
    }
    Steering(const Steering&) = delete;
    Steering& operator=(const Steering&) = delete;
    ~Steering() override { shut(Mailbox::too_late); }

    void abandon() override { shut(Mailbox::too_late); }

    // By now the run has been accepted, and restored if it resumes.
    bool begin() override {
        const Position& position = kernel_.position();
        while (!replay_.empty() && replay_.front().number < position.steered) replay_.pop_front();
        if (!replay_.empty() && replay_.front().number > position.steered)
            throw InputError(fmt::format("--replay: '{}' lacks the commands before its number {}",
                                         options_.replay, replay_.front().number));
        on_rank_zero(kernel_.world(), [&] {
            if (!log_) return;
            if (options_.resume.empty()) {
                log_->start_afresh();
                return;
            }
            // It voids whatever was logged after the checkpoint.
            log_->add({position.steered, position.cut, position.driver_acted, R"({"command":"status"})"},
                      kernel_.now(), false);
        });
        // Commands may have come before the driver's turn.
        return !options_.resume.empty() && !options_.replay.empty() && !position.driver_acted;
    }

    Key next_cut() override {
        const Position& position = kernel_.position();
        if (throttle_.paused) return position.cut;
        return std::max(position.cut, std::min(replay_.empty() ? Key::never() : replay_.front().cut,
                                               throttle_.pause_at.value_or(Key::never())));
    }

    [[nodiscard]] bool wants_cut(const Site& site) const override {
        return site.router.self() == 0 && controls_.mailbox.has_mail();
    }

    void act() override {
        const bool last = kernel_.is_ending();
        replay_due();
        if (throttle_.pause_at && *throttle_.pause_at <= kernel_.position().cut) throttle_ = {true, {}};
        // A stream of commands must not keep a running simulation at this cut for ever.
        bool was_paused = false;
        for (int served = 0; !last && !kernel_.is_over() && (throttle_.paused || served < 16); ++served) {
            answer_waiting();
            was_paused |= throttle_.paused;
            const bool served_one = serve_one(was_paused);
            if (throttle_.paused ? heed_signals() : !served_one) break;
        }
        if (was_paused) kernel_.anchor_pacer();
        if (last || kernel_.is_over()) {
            shut(status_of(kernel_, controls_, throttle_));
            return;
        }
        answer_waiting();
    }

private:
    // A command that came after the driver's turn waits for the run that follows it.
    void replay_due() {
        const Position& position = kernel_.position();
        const bool is_same_cut = std::exchange(last_cut_, position.cut) == position.cut;
        while (!replay_.empty() && replay_.front().cut <= position.cut &&
               (!replay_.front().after_driver || position.driver_acted || is_same_cut)) {
            const LoggedCommand entry = std::move(replay_.front());
            replay_.pop_front();
            const CommandOutcome outcome = entry.cut == position.cut
                                               ? perform(entry.command, kernel_.now())
                                               : CommandOutcome{"the run is past its time", {}};
            if (outcome.logged.empty())
                throw InputError(fmt::format("--replay: '{}' does not fit this run: {}: {}", options_.replay,
                                             entry.command, outcome.reply));
        }
    }

    CommandOutcome perform(const std::string& command, Time stamp) {
        Position& position = kernel_.position();
        CommandOutcome outcome =
            perform_command({kernel_, controls_, checkpointer_}, command, stamp, throttle_);
        if (outcome.logged.empty()) return outcome;
        on_rank_zero(kernel_.world(), [&] {
            if (log_)
                log_->add({position.steered, position.cut, position.driver_acted, outcome.logged},
                          kernel_.now(), outcome.changes_result);
        });
        // A stop is not counted, so that a run that resumes from it writes over it.
        if (outcome.changes_result && !kernel_.is_over()) ++position.steered;
        return outcome;
    }

    /// Returns whether there was a command. The other ranks sleep too, since MPI would wait for rank 0 by
    /// spinning.
    bool serve_one(bool was_paused) {
        World& world = kernel_.world();
        const std::chrono::milliseconds patience(throttle_.paused ? 10 : 0);
        std::optional<Mailbox::Letter> letter;
        if (world.rank() == 0) letter = controls_.mailbox.take(patience);
        if (world.rank() > 0 && idle_) std::this_thread::sleep_for(patience);
        const std::string sent = world.broadcast(letter ? '+' + letter->command : "");
        idle_ = sent.empty();
        if (idle_) return false;

        const Pacer* const pacer = was_paused ? nullptr : kernel_.pacer();
        const Time wall = kernel_.model().time(broadcast(world, pacer != nullptr ? pacer->now() : 0));
        // A run that is far behind the clock may be nearer to its end than that.
        const CommandOutcome outcome =
            perform(sent.substr(1), wall < options_.end ? std::max(kernel_.now(), wall) : kernel_.now());
        has_waiting_ |= outcome.reply.empty();
        if (letter && outcome.reply.empty()) waiting_.push_back(std::move(letter->reply));
        if (letter && !outcome.reply.empty()) letter->reply(outcome.reply);
        return true;
    }

    /// Returns whether one asks to stop.
    bool heed_signals() {
        if (checkpointer_ != nullptr) checkpointer_->heed_request();
        return kernel_.is_ending();
    }

    void answer_waiting() {
        if (throttle_.pause_at || !std::exchange(has_waiting_, false)) return;
        const std::string status = status_of(kernel_, controls_, throttle_);
        for (const auto& reply : std::exchange(waiting_, {})) reply(status);
    }

    void shut(const std::string& status) {
        for (const auto& reply : std::exchange(waiting_, {})) reply(status);
        controls_.mailbox.close();
        socket_.reset();
    }

    Kernel& kernel_;
    Controls& controls_;
    Checkpointer* checkpointer_;
    const Options& options_;
    Throttle throttle_;
    std::deque<LoggedCommand> replay_;
    std::optional<Key> last_cut_;
    /// On rank 0: the replies to `run_until`. Every rank knows whether there are any.
    std::vector<std::function<void(std::string)>> waiting_;
    bool has_waiting_ = false;
    bool idle_ = true;
    std::optional<SteeringLog> log_;
    std::optional<ControlSocket> socket_;
};

}  // namespace

std::unique_ptr<CutService> make_steering(Kernel& kernel, Controls& controls, Checkpointer* checkpointer) {
    const Options& options = kernel.model().options();
    if (is_steerable(options) || !options.replay.empty())
        return std::make_unique<Steering>(kernel, controls, checkpointer);
    return nullptr;
}

}  // namespace muwarp::detail
