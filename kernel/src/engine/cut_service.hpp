#pragma once

#include "muwarp/summary.hpp"
#include "naming/clone_tree.hpp"
#include "worker/worker.hpp"

namespace muwarp::detail {

/// Something that is done at cuts, where all before is committed and nothing after has run. Its calls are
/// collective, unless they say otherwise.
class CutService {
public:
    CutService() = default;
    CutService(const CutService&) = delete;
    CutService& operator=(const CutService&) = delete;
    virtual ~CutService() = default;

    /// Once, when the driver first runs the simulation. True asks for a cut before that run begins.
    virtual bool begin() { return false; }
    /// Where it needs the next cut, which is the same on every rank.
    virtual Key next_cut() { return Key::never(); }
    /// True asks for a cut as soon as may be. Not collective: every worker's thread calls it once a round.
    [[nodiscard]] virtual bool wants_cut(const Site& /*site*/) const { return false; }
    /// At every cut, before any `at_cut`. Only here may it wait, change the result or end the run.
    virtual void act() {}
    /// At every cut, whoever asked for it. `last` if the run does not go on.
    virtual void at_cut(bool /*last*/) {}
    /// Once the run is finished or interrupted.
    virtual void close() {}
    /// Not collective: the run has failed or been interrupted, and no cut will come.
    virtual void abandon() {}
    virtual void describe(Summary& /*summary*/) const {}
};

/// Follows a run on rank 0, and has no say in it.
class Observer {
public:
    Observer() = default;
    Observer(const Observer&) = delete;
    Observer& operator=(const Observer&) = delete;
    virtual ~Observer() = default;

    /// Once a round.
    virtual void note(const Progress& /*progress*/) {}
    /// What has committed, in the order of events.
    virtual void take(const Output& /*output*/) {}
    virtual void branch(CloneId /*id*/, const Inheritance& /*inheritance*/) {}
    virtual void prune(CloneSet /*clone*/) {}
};

}  // namespace muwarp::detail
