#include "results/hdf5_signals.hpp"

#include <algorithm>
#include <iterator>

#include <fmt/format.h>

#include "results/results_file.hpp"

namespace muwarp::detail {
namespace {

hdf5::Element element_of(SignalTable::Type type) {
    switch (type) {
        case SignalTable::Type::real:
            return hdf5::Element::number;
        case SignalTable::Type::real32:
            return hdf5::Element::number32;
        case SignalTable::Type::integer:
            return hdf5::Element::integer;
        case SignalTable::Type::unsigned_integer:
            return hdf5::Element::count;
        case SignalTable::Type::boolean:
            return hdf5::Element::flag;
        default:
            return hdf5::Element::text;
    }
}

/// HDF5 takes a slash for a path, and a lone dot for the group itself.
std::string link_name(std::string_view name) {
    std::string link;
    for (const char c : name) {
        const bool escaped = c == '/' || c == '%' || c == '\0' || name == ".";
        link += escaped ? fmt::format("%{:02X}", static_cast<unsigned char>(c)) : std::string(1, c);
    }
    return link;
}

std::size_t rows_per_block(const SignalLayout& layout) {
    const std::size_t columns = layout.table().columns.size();
    const std::size_t elements = layout.numbers(0, columns) + (4 * layout.texts(0, columns)) + 1;
    return std::clamp<std::size_t>((std::size_t{1} << 20) / elements, 1, 1024);
}

}  // namespace

Hdf5Signals::Hdf5Signals(const hdf5::Handle& file, const Model& model)
    : model_(model),
      layout_(*model.signals()),
      block_rows_(rows_per_block(layout_)),
      times_(hdf5::Array::create(file, "signal_times", hdf5::Element::number, {}, block_rows_)),
      ticks_(hdf5::Array::create(file, "signal_ticks", hdf5::Element::integer, {}, block_rows_)) {
    const hdf5::Handle group = hdf5::create_group(file, "signals");
    std::vector<std::string> links;
    for (const SignalTable::Column& column : layout_.table().columns) {
        links.push_back(link_name(column.name));
        columns_.push_back(
            hdf5::Array::create(group, links.back(), element_of(column.type), column.shape, block_rows_));
        if (!column.unit.empty()) columns_.back().dataset().set("unit", column.unit);
    }
    hdf5::write_strings(file, "signal_names", links);
}

Hdf5Signals::Hdf5Signals(Hdf5Signals& parent, const hdf5::Handle& group)
    : model_(parent.flush().model_),
      layout_(parent.layout_),
      block_rows_(parent.block_rows_),
      times_(parent.times_.copy(group, "signal_times")),
      ticks_(parent.ticks_.copy(group, "signal_ticks")) {
    const hdf5::Handle signals = hdf5::create_group(group, "signals");
    for (const SignalTable::Column& column : layout_.table().columns)
        columns_.push_back(parent.columns_[columns_.size()].copy(signals, link_name(column.name)));
}

void Hdf5Signals::add(const SignalRow& row) {
    if (filled_ == rows_.size()) rows_.emplace_back();
    rows_[filled_++] = row;
    if (filled_ == block_rows_) flush();
}

Hdf5Signals& Hdf5Signals::flush() {
    const std::span rows(rows_.data(), filled_);
    std::vector<double> times;
    std::vector<std::int64_t> ticks;
    for (const SignalRow& row : rows) {
        const Time time = model_.time(row.tick) + layout_.table().origin;
        times.push_back(time.seconds());
        ticks.push_back(time.ticks(model_.options().time_digits));
    }
    times_.append(times.data(), filled_);
    ticks_.append(ticks.data(), filled_);

    std::vector<std::uint64_t> numbers;
    for (std::size_t column = 0; column < columns_.size(); ++column) {
        if (layout_.is_text(column)) {
            flush_texts(column);
            continue;
        }
        numbers.clear();
        for (const SignalRow& row : rows) {
            std::ranges::copy(std::span(row.numbers).subspan(layout_.first(column), layout_.elements(column)),
                              std::back_inserter(numbers));
        }
        columns_[column].append(numbers.data(), filled_);
    }
    filled_ = 0;
    return *this;
}

void Hdf5Signals::flush_texts(std::size_t column) {
    const bool binary = layout_.table().columns[column].type == SignalTable::Type::binary;
    std::vector<const char*> pointers;
    for (SignalRow& row : std::span(rows_.data(), filled_)) {
        for (std::string& text :
             std::span(row.texts).subspan(layout_.first(column), layout_.elements(column))) {
            if (binary) text = hexadecimal(text);
            pointers.push_back(text.c_str());
        }
    }
    columns_[column].append(static_cast<const void*>(pointers.data()), filled_);
}

void Hdf5Signals::close() {
    flush();
    times_.close();
    ticks_.close();
    for (hdf5::Array& column : columns_) column.close();
}

}  // namespace muwarp::detail
