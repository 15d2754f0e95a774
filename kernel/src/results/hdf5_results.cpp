#include <utility>
#include <variant>

#include <fmt/core.h>

#include "results/hdf5_description.hpp"
#include "results/hdf5_signals.hpp"
#include "results/results_file.hpp"
#include "results/statistic_format.hpp"

namespace muwarp::detail {
namespace {

using hdf5::Column;

std::vector<Column> with_load(std::vector<Column> columns) {
    columns.insert(columns.end(), {{"processed_events", Column::count},
                                   {"committed_events", Column::count},
                                   {"rolled_back_events", Column::count},
                                   {"anti_messages", Column::count},
                                   {"seconds_per_event", Column::number},
                                   {"memory_bytes", Column::count}});
    return columns;
}

void write_description(const hdf5::Handle& file, const Model& model, const Origin& origin, Layout layout) {
    write_configuration(file, model.options(), origin, model.process_count(), layout);
    std::vector<std::string> names;
    for (const EventKind& kind : model.kinds())
        names.push_back(names.size() >= Event::first_user_type ? kind.value->name() : "");
    hdf5::write_strings(file, "event_types", names);
    names.clear();
    for (const Group& group : model.groups()) {
        names.push_back(!group.name.empty() || group.type == nullptr ? group.name : group.type->value.name());
    }
    hdf5::write_strings(file, "group_names", names);
}

void write_clones(const hdf5::Handle& file, const CloneTree& tree, const std::optional<Summary>& summary) {
    const std::vector<std::string>* digests = nullptr;
    for (const Summary::Field& field :
         summary ? std::span(summary->fields) : std::span<const Summary::Field>()) {
        if (field.name == "clone_digests") digests = std::get_if<std::vector<std::string>>(&field.value);
    }
    const hdf5::Handle original = hdf5::create_group(file, "clones/0");
    for (const char* name : {"series", "trace", "signals", "signal_times", "signal_ticks", "statistics"})
        hdf5::link_if_any(file, original, name);
    for (const CloneTree::Node& node : tree.nodes) {
        const hdf5::Handle group = hdf5::open_group(file, fmt::format("clones/{}", node.clone.id));
        group.set("parent", std::uint64_t{node.clone.parent});
        group.set("name", node.clone.name);
        group.set("branched_at", node.clone.branched_at.seconds());
        group.set("status", name_of(node.clone.status));
        if (node.clone.ended_at != Time::never()) group.set("ended_at", node.clone.ended_at.seconds());
        if (digests != nullptr) group.set("digest", digests->at(node.clone.id));
    }
}

class Hdf5Results final : public ResultsFile {
public:
    Hdf5Results(const Model& model, const Origin& origin, Layout layout)
        : model_(model), draft_(model.options().output, "--output") {
        attempt([&] {
            open_.emplace(hdf5::create_file(draft_.path()));
            write_description(open_->file, model, origin, layout);
        });
    }

    std::unique_ptr<RowSink> rows() override {
        std::unique_ptr<RowSink> original;
        attempt([&] { original = std::make_unique<Rows>(*this); });
        return original;
    }
    void note_resumed_at(Time time) override {
        attempt([&] { open_->file.set("resumed_at", time.seconds()); });
    }
    void add(const TimelineRow& row) override {
        attempt([&] { open_->timeline.add(row); });
    }
    void add(const WorkerRow& row) override {
        attempt([&] { open_->workers.add(row); });
    }
    void add(const GroupRow& row) override {
        attempt([&] { open_->groups.add(row); });
    }
    void add(const ProcessRow& row) override {
        attempt([&] { open_->processes.add(row); });
    }
    void add(CloneId clone, const std::vector<Statistic>& statistics) override {
        attempt([&] {
            write_statistics(
                hdf5::open_group(open_->file, clone == 0 ? "/" : fmt::format("clones/{}", clone)),
                statistics);
        });
    }

    void close(std::string_view status, const std::optional<Summary>& summary,
               const std::vector<std::string>& series, const CloneTree& clones) override {
        attempt([&] {
            open_->file.set("status", status);
            hdf5::write_strings(open_->file, "series_names", series);
            if (summary) write_summary(open_->file, *summary);
            if (clones.is_branched()) write_clones(open_->file, clones, summary);
            open_->close();
        });
        draft_.publish(status == "complete");
    }

private:
    /// The original's are at the root, and any other's in the group clones/ID.
    class Rows final : public RowSink {
    public:
        explicit Rows(Hdf5Results& owner)
            : owner_(owner), series_(owner.open_->file, "series"), trace_(owner.open_->file, "trace") {
            if (owner.model_.signals() != nullptr) signals_.emplace(owner.open_->file, owner.model_);
        }
        Rows(Rows& parent, const hdf5::Handle& group)
            : owner_(parent.owner_),
              series_(parent.series_, group, "series"),
              trace_(parent.trace_, group, "trace") {
            if (parent.signals_) signals_.emplace(*parent.signals_, group);
        }

        void add(const SeriesRow& row, const std::string& /*series*/) override {
            owner_.attempt([&] { series_.add(row); });
        }
        void add(const SignalRow& row) override {
            owner_.attempt([&] { signals_->add(row); });
        }
        void add(const TraceRow& row) override {
            owner_.attempt([&] { trace_.add(row); });
        }
        std::unique_ptr<RowSink> branch(CloneId id) override {
            std::unique_ptr<RowSink> child;
            owner_.attempt([&] {
                child = std::make_unique<Rows>(
                    *this, hdf5::create_group(owner_.open_->file, fmt::format("clones/{}", id)));
            });
            return child;
        }
        void check() const override { owner_.draft_.check(); }
        void close(bool /*whole*/) override {
            owner_.attempt([&] {
                series_.close();
                trace_.close();
                if (signals_) signals_->close();
            });
        }

    private:
        Hdf5Results& owner_;
        hdf5::Table<SeriesRow> series_;
        hdf5::Table<TraceRow> trace_;
        std::optional<Hdf5Signals> signals_;
    };

    struct Open {
        explicit Open(hdf5::Handle created) : file(std::move(created)) {}
        void close() {
            timeline.close();
            workers.close();
            groups.close();
            processes.close();
            file.close();
        }

        hdf5::Handle file;
        hdf5::Table<TimelineRow> timeline{file, "timeline"};
        hdf5::Table<WorkerRow> workers{file, "workers"};
        hdf5::Table<GroupRow> groups{file, "groups"};
        hdf5::Table<ProcessRow> processes{file, "processes"};
    };

    /// After one failure the file is in no state to be published.
    template <class Write>
    void attempt(const Write& write) {
        try {
            if (failure_.empty()) write();
        } catch (const hdf5::Error& error) {
            failure_ = error.what();
        }
        if (!failure_.empty()) draft_.fail(failure_);
    }

    const Model& model_;
    Draft draft_;
    std::optional<Open> open_;
    std::string failure_;
};

}  // namespace

std::vector<Column> SeriesRow::columns() {
    return {{"time", Column::number},
            {"tick", Column::count},
            {"process", Column::count},
            {"series", Column::count},
            {"value", Column::number}};
}

std::vector<Column> TraceRow::columns() {
    return {{"time", Column::number},
            {"tick", Column::count},
            {"process", Column::count},
            {"sender", Column::count},
            {"event_type", Column::count}};
}

std::vector<Column> TimelineRow::columns() {
    return {{"wall_seconds", Column::number},
            {"lbts", Column::number},
            {"events_per_second", Column::number},
            {"efficiency", Column::number},
            {"window", Column::number}};
}

std::vector<Column> WorkerRow::columns() {
    return with_load({{"worker", Column::count},
                      {"rank", Column::count},
                      {"processes", Column::count},
                      {"remote_events", Column::count},
                      {"busy_seconds", Column::number}});
}

std::vector<Column> GroupRow::columns() {
    return with_load({{"group", Column::count}, {"processes", Column::count}});
}

std::vector<Column> ProcessRow::columns() {
    return with_load({{"process", Column::count}, {"group", Column::count}, {"worker", Column::count}});
}

std::unique_ptr<ResultsFile> open_hdf5_results(const Model& model, const Origin& origin, Layout layout) {
    return std::make_unique<Hdf5Results>(model, origin, layout);
}

}  // namespace muwarp::detail
