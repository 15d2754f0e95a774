#include <algorithm>

#include "results/hdf5_description.hpp"
#include "results/statistic_format.hpp"
#include "study/answer.hpp"

namespace muwarp::detail::study {
namespace {

/// `of` gives a std::uint64_t or a double for each item.
template <class Item, class Of>
void write_column(const hdf5::Handle& group, const std::string& name, const std::vector<Item>& items,
                  const Of& of) {
    using Value = decltype(of(items.front()));
    std::vector<Value> values(items.size());
    std::ranges::transform(items, values.begin(), of);
    if constexpr (std::is_same_v<Value, std::string>) {
        hdf5::write_strings(group, name, values);
    } else {
        const hdf5::Element element =
            std::is_integral_v<Value> ? hdf5::Element::count : hdf5::Element::number;
        hdf5::Array array = hdf5::Array::create(group, name, element, {}, 256);
        array.append(values.data(), values.size());
        array.close();
    }
}

template <class Row>
void write_no_rows(const hdf5::Handle& file, const std::string& name) {
    hdf5::Table<Row>(file, name).close();
}

// Readers of a run's results expect them.
void write_empty_tables(const hdf5::Handle& file) {
    write_no_rows<SeriesRow>(file, "series");
    write_no_rows<TraceRow>(file, "trace");
    write_no_rows<TimelineRow>(file, "timeline");
    write_no_rows<WorkerRow>(file, "workers");
    write_no_rows<GroupRow>(file, "groups");
    write_no_rows<ProcessRow>(file, "processes");
    for (const char* name : {"series_names", "event_types", "group_names"})
        hdf5::write_strings(file, name, {});
}

void write_replications(const hdf5::Handle& file, const std::vector<Replication>& all,
                        const std::vector<Statistic>& means) {
    using Each = const Replication&;
    const hdf5::Handle group = hdf5::create_group(file, "replications");
    write_column(group, "seed", all, [](Each each) { return each.seed; });
    write_column(group, "committed_events", all, [](Each each) { return each.summary.committed_events; });
    write_column(group, "time", all, [](Each each) { return each.summary.time.seconds(); });
    write_column(group, "digest", all, [](Each each) { return each.summary.digest; });
    write_column(group, "state_digest", all, [](Each each) { return each.summary.state_digest; });
    write_column(group, "ended_by", all, [](Each each) { return each.summary.ended_by; });
    if (means.empty()) return;
    FigureTable figures(group, "figures", means);
    for (Each each : all) {
        for (const Statistic& mean : means) figures.add(each.statistic(mean.name));
    }
    figures.close();
}

void describe_fields(Summary& summary, const std::vector<EstimatedField>& fields) {
    if (fields.empty()) return;
    for (const auto& [name, of] :
         {std::pair("field_means", &Estimate::mean), std::pair("field_lows", &Estimate::low),
          std::pair("field_highs", &Estimate::high)}) {
        Summary::Figures figures;
        for (const EstimatedField& field : fields) figures.emplace_back(field.name, (field.estimate.*of)());
        summary.fields.push_back({name, std::move(figures)});
    }
}

}  // namespace

void Answer::write_hdf5(Options options, const Origin& origin) const {
    const Replication& first = findings_.replications.front();
    options.seed = first.seed;
    options.time_digits = first.time_digits;
    Summary summary = total_;
    describe_precision(summary);
    describe_fields(summary, fields_);
    Draft draft(options.output, "--output");
    try {
        hdf5::Handle file = hdf5::create_file(draft.path());
        write_configuration(file, options, origin, first.process_count, findings_.layout);
        file.set("status", status());
        file.set("replications", std::uint64_t{findings_.replications.size()});
        write_summary(file, summary);
        write_empty_tables(file);
        const std::vector<Statistic> means = statistics(&Estimate::mean);
        write_statistics(file, means);
        write_replications(file, findings_.replications, means);
        if (!means.empty()) {
            const hdf5::Handle group = hdf5::open_group(file, "statistics");
            write_figures(group, "low", statistics(&Estimate::low));
            write_figures(group, "high", statistics(&Estimate::high));
            write_column(group, "replications", estimated_,
                         [](const Estimated& each) { return each.find("mean")->count(); });
        }
        file.close();
    } catch (const hdf5::Error& error) {
        draft.fail(error.what());
    }
    draft.publish(!findings_.mishap);
}

}  // namespace muwarp::detail::study
