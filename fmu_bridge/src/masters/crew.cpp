#include "masters/crew.hpp"

#include <csignal>
#include <span>

#include "muwarp/comm/machine.hpp"

namespace muwarp::cosim {

Crew::~Crew() {
    job_ = nullptr;
    for (const auto& hand : hands_) {
        ++hand->turn;
        hand->turn.notify_one();
        hand->thread.join();
    }
}

void Crew::run(std::uint32_t threads, const std::function<void(std::uint32_t)>& job) {
    hands_.reserve(threads);
    while (hands_.size() + 1 < threads) {
        // A thread inherits the mask, so a request to stop never interrupts a call of an FMU there.
        const detail::SignalBlock inherited;
        auto hand = std::make_unique<Hand>();
        hand->thread = std::thread([this, &own = *hand, index = hands_.size() + 1] {
            serve(own, static_cast<std::uint32_t>(index));
        });
        hands_.push_back(std::move(hand));
    }
    job_ = &job;
    const std::span hands(hands_.data(), threads - 1);
    for (const auto& hand : hands) {
        ++hand->turn;
        hand->turn.notify_one();
    }
    [&]() noexcept { job(0); }();
    for (const auto& hand : hands) spin_until([&] { return hand->turn % 2 == 0; });
}

void Crew::serve(Hand& hand, std::uint32_t index) noexcept {
    for (std::uint32_t idle = 0;; idle = ++hand.turn) {
        hand.turn.wait(idle);
        if (job_ == nullptr) return;
        (*job_)(index);
    }
}

}  // namespace muwarp::cosim
