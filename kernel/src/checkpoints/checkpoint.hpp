#pragma once

#include <functional>
#include <optional>
#include <string>

#include "engine/kernel.hpp"
#include "results/recorder.hpp"

namespace muwarp::detail {

/// The service that writes checkpoints. Only the last one fails the run if it cannot be written.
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
    void abandon() override { claim_.reset(); }

    /// Writes one if any rank has been asked to since the last call, and says whether it has been.
    bool heed_request();
    /// At a cut. Unless it is `whole`, it may refer to the spool for its rows. Throws a RunError on every
    /// rank.
    void write(bool whole = true);

private:
    void write_or_warn(bool whole);
    [[nodiscard]] std::optional<Spool::Mark> rows_apart(std::uint64_t other_bytes) const;

    Kernel& kernel_;
    const Options& options_;
    Recorder& recorder_;
    Asked asked_;
    /// On rank 0, until the last one is written.
    std::optional<Claim> claim_;
    bool has_written_ = false;
    /// Why the last attempt has failed.
    std::string trouble_;
    Ticks every_ = Key::never().time;
    Key due_ = Key::never();
};

}  // namespace muwarp::detail
