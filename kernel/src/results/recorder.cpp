#include "results/recorder.hpp"

#include <algorithm>
#include <bit>
#include <cstdio>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

Recorder::Recorder(const Model& model, const CloneTree& clones, Origin origin, Destinations destinations)
    : log_sink(
          [&clones](const std::vector<CloneId>& ids, Time time, ProcessId process, std::string_view text) {
              fmt::print("{} [{}]{} {}\n", to_string(time), process,
                         clones.is_branched() ? " (" + describe_clones(ids) + ')' : "", text);
          }),
      model_(model),
      clones_(clones),
      origin_(std::move(origin)),
      destinations_(std::move(destinations)) {}

Recorder::~Recorder() {
    try {
        if (!keeps_) return;
        close_lanes(all_clones, Ending::cut_short);
        if (file_) file_->close("incomplete", std::nullopt, series_, clones_);
    } catch (const std::exception& error) {
        static_cast<void>(std::fprintf(stderr, "muwarp: %s\n", error.what()));
    }
}

void Recorder::open(Layout layout) try {
    const Options& options = model_.options();
    if (!options.checkpoint.empty()) spool_.emplace(options.checkpoint);
    Lane& lane = lanes_.front();
    if (!options.output.empty()) {
        file_ = writes_hdf5(options) ? open_hdf5_results(model_, origin_, layout) : open_csv_results(model_);
        lane.sink = file_->rows();
    }
    if (model_.signals() != nullptr && (file_ || row_sink))
        lane.signals.emplace(*model_.signals(), options.time_digits, outlet_of(lane, 0));
} catch (const RunError& error) {
    throw InputError(error.what());
}

std::function<void(const SignalRow&)> Recorder::outlet_of(Lane& lane, CloneId id) {
    if (!row_sink) return [&lane](const SignalRow& row) { lane.sink->add(row); };
    return [this, &lane, id, &table = model_.signals()->table()](const SignalRow& row) {
        if (lane.sink) lane.sink->add(row);
        row_sink(id, model_.time(row.tick) + table.origin,
                 {0, static_cast<std::uint32_t>(table.columns.size()), row.numbers, row.texts});
    };
}

// Once a second, so that hours of work are not spent on files that cannot be written.
void Recorder::watch_files() {
    if (const std::time_t now = std::time(nullptr); std::exchange(watched_, now) == now) return;
    for_each_lane(all_clones, [](Lane& lane) {
        if (lane.sink) lane.sink->check();
    });
    std::erase_if(destinations_, [](const auto& each) {
        const auto& [flag, path] = each;
        const bool is_gone = !has_folder(path);
        if (is_gone)
            fmt::print(stderr, "warning: {}: the folder of '{}' has been removed. Make it again\n", flag,
                       path);
        return is_gone;
    });
}

template <class Visit>
void Recorder::for_each_lane(CloneSet clones, const Visit& visit) {
    for (; clones != 0; clones &= clones - 1) {
        Lane& lane = lanes_[static_cast<std::size_t>(std::countr_zero(clones))];
        if (lane.sink || lane.signals) visit(lane);
    }
}

void Recorder::close_lanes(CloneSet clones, Ending ending) {
    for_each_lane(clones, [&](Lane& lane) {
        if (lane.signals) lane.signals->close(ending == Ending::complete);
        lane.signals.reset();
        if (lane.sink) std::exchange(lane.sink, nullptr)->close(ending != Ending::cut_short);
    });
}

void Recorder::concern(CloneSet clones) {
    if (std::exchange(concerned_, clones) != clones && spool_) spool_->next_record().put(Tag::clones, clones);
}

void Recorder::branch(CloneId id, const Inheritance& inheritance) {
    if (spool_) spool_->next_record().put(Tag::branch, std::uint64_t{id}, inheritance);
    for_each_lane(inheritance.parent, [&](Lane& parent) {
        Lane& lane = lanes_.at(static_cast<std::size_t>(std::countr_zero(inheritance.child)));
        if (parent.sink) lane.sink = parent.sink->branch(id);
        if (parent.signals) lane.signals.emplace(*parent.signals, outlet_of(lane, id));
    });
}

void Recorder::prune(CloneSet clone) {
    if (spool_) spool_->next_record().put(Tag::prune, clone);
    close_lanes(clone, Ending::pruned);
}

std::uint64_t Recorder::number_of(const std::string& series) {
    const auto [entry, is_new] = series_numbers_.try_emplace(series, series_.size());
    if (!is_new) return entry->second;
    series_.push_back(series);
    if (spool_) {
        Buffer& record = spool_->next_record();
        record.put(Tag::series_name);
        put_text(record, series);
    }
    return entry->second;
}

void Recorder::add(const SeriesRow& row) {
    if (spool_) spool_->next_record().put(Tag::series, row);
    if (file_) for_each_lane(concerned_, [&](Lane& lane) { lane.sink->add(row, series_.at(row.series)); });
}

void Recorder::add(const TraceRow& row) {
    if (spool_) spool_->next_record().put(Tag::trace, row);
    if (file_) for_each_lane(concerned_, [&](Lane& lane) { lane.sink->add(row); });
}

void Recorder::add(const TimelineRow& row) {
    if (spool_) spool_->next_record().put(Tag::timeline, row);
    if (file_) file_->add(row);
}

void Recorder::take(const Output& output) {
    const Output::Head& head = output.head;
    const Time time = model_.time(head.key.time);
    if (head.kind == Output::Kind::log) {
        log_sink(clones_.ids_in(head.clones), time, head.process, output.text);
        return;
    }
    if (head.kind == Output::Kind::signals) {
        add_signals(head.clones, head.key.time, bytes_of(output.text));
        return;
    }
    concern(head.clones);
    if (head.kind == Output::Kind::trace) {
        add(TraceRow{time.seconds(), head.key.time, head.process, head.sender, head.event_type});
        return;
    }
    if (record_sink) {
        for (const CloneId clone : clones_.ids_in(head.clones))
            record_sink(clone, time, head.process, output.text, head.value);
    }
    if (file_ || spool_)
        add(SeriesRow{time.seconds(), head.key.time, head.process, number_of(output.text), head.value});
}

void Recorder::add_signals(CloneSet clones, Ticks tick, Bytes packed) {
    watch_files();
    concern(clones);
    if (spool_) {
        Buffer& record = spool_->next_record();
        record.put(Tag::signals, tick);
        put_text(record, text_of(packed));
    }
    for_each_lane(clones, [&](Lane& lane) { lane.signals.value().add(tick, packed); });
}

void Recorder::replay(Bytes block) {
    while (!block.empty()) {
        const auto tag = detail::take<Tag>(block);
        if (tag == Tag::series_name) {
            number_of(std::string(take_text(block)));
        } else if (tag == Tag::series) {
            add(detail::take<SeriesRow>(block));
        } else if (tag == Tag::trace) {
            add(detail::take<TraceRow>(block));
        } else if (tag == Tag::timeline) {
            const auto row = detail::take<TimelineRow>(block);
            wall_seconds_ = row.wall_seconds;
            add(row);
        } else if (tag == Tag::signals) {
            const auto tick = detail::take<Ticks>(block);
            add_signals(concerned_, tick, bytes_of(take_text(block)));
        } else if (tag == Tag::clones) {
            concern(detail::take<CloneSet>(block));
        } else if (tag == Tag::branch) {
            const auto id = static_cast<CloneId>(detail::take<std::uint64_t>(block));
            branch(id, detail::take<Inheritance>(block));
        } else if (tag == Tag::prune) {
            prune(detail::take<CloneSet>(block));
        } else {
            throw std::invalid_argument("a row is of no known kind");
        }
    }
}

// Rows grow sparser as a run grows longer: a few thousand for a week.
void Recorder::note(const Progress& progress) {
    watch_files();
    if ((!file_ && !spool_) || progress.committed == Key::never()) return;
    latest_ = progress;
    const Clock::time_point now = Clock::now();
    if (std::chrono::duration<double>(now - noted_).count() >= std::max(0.01, wall_seconds_ / 200))
        add_to_timeline(progress, now);
}

void Recorder::add_to_timeline(const Progress& progress, Clock::time_point now) {
    const double seconds = std::chrono::duration<double>(now - std::exchange(noted_, now)).count();
    const Progress before = std::exchange(progress_, progress);
    const auto processed = static_cast<double>(progress.processed - before.processed);
    const double kept =
        std::max(0.0, processed - static_cast<double>(progress.rolled_back - before.rolled_back));
    wall_seconds_ += seconds;
    add(TimelineRow{wall_seconds_, model_.time(progress.committed.time).seconds(), kept / seconds,
                    processed > 0 ? kept / processed : 1, model_.time(progress.window).seconds()});
}

void Recorder::close(bool interrupted, const Summary& summary) {
    close_lanes(all_clones, interrupted ? Ending::cut_short : Ending::complete);
    if (!file_) return;
    if (latest_.processed > progress_.processed) add_to_timeline(latest_, Clock::now());
    std::exchange(file_, nullptr)->close(interrupted ? "interrupted" : "complete", summary, series_, clones_);
}

}  // namespace muwarp::detail
