#pragma once

#include <functional>

#include "engine/kernel.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// The service that writes checkpoints. Rank 0 alone touches the file, and the processes pass through it a
/// few megabytes at a time.
class Checkpointer final : public CutService {
public:
    /// Whether one is wanted now. It is called from any worker's thread, and stays true until told to
    /// `clear`.
    using Asked = std::function<bool(bool clear)>;

    /// Throws an InputError if the model cannot be serialised. `asked` may be empty.
    Checkpointer(Kernel& kernel, Recorder& recorder, Asked asked);

    bool begin() override;
    Key next_cut() override;
    [[nodiscard]] bool wants_cut(const Site& /*site*/) const override { return asked_ && asked_(false); }
    void at_cut(bool last) override;

    /// Whether any rank has been asked for one since the last call.
    bool take_request();
    /// At a cut.
    void write();

private:
    Kernel& kernel_;
    Recorder& recorder_;
    Asked asked_;
    Ticks every_ = Key::never().time;
    Key due_ = Key::never();
};

}  // namespace muwarp::detail
