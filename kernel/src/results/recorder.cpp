#include "results/recorder.hpp"

#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "program/option_checks.hpp"

namespace muwarp::detail {

Recorder::Recorder(const Model& model)
    : log_sink([](Time time, ProcessId process, std::string_view text) {
          fmt::print("{} [{}] {}\n", to_string(time), process, text);
      }),
      model_(model) {}

Recorder::~Recorder() {
    try {
        if (!file_ || !keeps_) return;
        if (signals_) signals_->close(false);
        file_->close("incomplete", std::nullopt, series_);
    } catch (const std::exception& error) {
        static_cast<void>(std::fprintf(stderr, "muwarp: %s\n", error.what()));
    }
}

void Recorder::open(const Origin& origin, Layout layout) {
    const Options& options = model_.options();
    if (!options.checkpoint.empty()) spool_.emplace(options.checkpoint);
    if (options.output.empty()) return;
    file_ = writes_hdf5(options) ? open_hdf5_results(model_, origin, layout) : open_csv_results(model_);
    if (model_.signals() != nullptr)
        signals_.emplace(*model_.signals(), options.time_digits,
                         [this](const SignalRow& row) { file_->add(row); });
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
    if (file_) file_->add(row, series_.at(row.series));
}

template <class Row>
void Recorder::add(Tag tag, const Row& row) {
    if (spool_) spool_->next_record().put(tag, row);
    if (file_) file_->add(row);
}

void Recorder::add(const Output& output) {
    const Output::Head& head = output.head;
    const Time time = model_.time(head.key.time);
    if (head.kind == Output::Kind::log) {
        if (log_sink) log_sink(time, head.process, output.text);
    } else if (head.kind == Output::Kind::signals) {
        add_signals(head.key.time, bytes_of(output.text));
    } else if (head.kind == Output::Kind::trace) {
        add(Tag::trace, TraceRow{time.seconds(), head.key.time, head.process, head.sender, head.event_type});
    } else {
        if (record_sink) record_sink(time, head.process, output.text, head.value);
        if (file_ || spool_)
            add(SeriesRow{time.seconds(), head.key.time, head.process, number_of(output.text), head.value});
    }
}

void Recorder::add_signals(Ticks tick, Bytes packed) {
    if (spool_) {
        Buffer& record = spool_->next_record();
        record.put(Tag::signals, tick);
        put_text(record, text_of(packed));
    }
    if (signals_) signals_->add(tick, packed);
}

void Recorder::replay(Bytes block) {
    while (!block.empty()) {
        const auto tag = take<Tag>(block);
        if (tag == Tag::series_name) {
            number_of(std::string(take_text(block)));
        } else if (tag == Tag::series) {
            add(take<SeriesRow>(block));
        } else if (tag == Tag::trace) {
            add(tag, take<TraceRow>(block));
        } else if (tag == Tag::signals) {
            const auto tick = take<Ticks>(block);
            add_signals(tick, bytes_of(take_text(block)));
        } else if (tag == Tag::timeline) {
            const auto row = take<TimelineRow>(block);
            wall_seconds_ = row.wall_seconds;
            add(tag, row);
        } else {
            throw std::invalid_argument("a row is of no known kind");
        }
    }
}

// Rows grow sparser as a run grows longer: a few thousand for a week.
void Recorder::note(const Progress& progress) {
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
    add(Tag::timeline,
        TimelineRow{wall_seconds_, model_.time(progress.committed.time).seconds(), kept / seconds,
                    processed > 0 ? kept / processed : 1, model_.time(progress.window).seconds()});
}

void Recorder::close(bool interrupted, const Summary& summary) {
    if (!file_) return;
    if (latest_.processed > progress_.processed) add_to_timeline(latest_, Clock::now());
    if (signals_) signals_->close(!interrupted);
    signals_.reset();
    std::exchange(file_, nullptr)->close(interrupted ? "interrupted" : "complete", summary, series_);
}

}  // namespace muwarp::detail
