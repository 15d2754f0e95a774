#include <bit>
#include <fstream>
#include <iterator>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "results/results_file.hpp"

namespace muwarp::detail {
namespace {

void append_number(fmt::memory_buffer& line, SignalTable::Type type, std::uint64_t bits) {
    const auto append = [&](auto number) { fmt::format_to(fmt::appender(line), FMT_COMPILE("{}"), number); };
    if (type == SignalTable::Type::real) {
        append(std::bit_cast<double>(bits));
        return;
    }
    if (type == SignalTable::Type::real32) {
        append(static_cast<float>(std::bit_cast<double>(bits)));
        return;
    }
    if (type == SignalTable::Type::integer) {
        append(static_cast<std::int64_t>(bits));
        return;
    }
    append(bits);
}

/// The elements of an array share a cell, with spaces between them.
void append_cell(fmt::memory_buffer& line, const SignalLayout& layout, std::size_t column,
                 const SignalRow& row) {
    const SignalTable::Type type = layout.table().columns[column].type;
    const std::size_t first = layout.first(column);
    const std::size_t end = first + layout.elements(column);
    if (!layout.is_text(column)) {
        for (std::size_t i = first; i < end; ++i) {
            if (i > first) line.push_back(' ');
            append_number(line, type, row.numbers[i]);
        }
        return;
    }
    std::string cell;
    for (std::size_t i = first; i < end; ++i) {
        if (i > first) cell += ' ';
        cell += type == SignalTable::Type::binary ? hexadecimal(row.texts[i]) : row.texts[i];
    }
    line.append(csv_text(cell));
}

class CsvFile {
public:
    CsvFile(const std::filesystem::path& path, std::string_view header)
        : draft_(path, "--output"), file_(draft_.path(), std::ios::binary) {
        write(header);
    }
    /// Begins with all that `parent` holds.
    CsvFile(const std::filesystem::path& path, CsvFile& parent) : CsvFile(path, "") {
        if (!is_regular_file(parent.draft_.path()))
            parent.draft_.fail("clones need a file, from which to copy the rows so far");
        parent.check();
        if (!parent.file_.flush()) parent.draft_.fail();
        if (!(file_ << std::ifstream(parent.draft_.path(), std::ios::binary).rdbuf())) draft_.fail();
    }

    void write(std::string_view text) {
        if (!(file_ << text)) draft_.fail();
    }
    void check() const { draft_.check(); }
    void close(bool whole) {
        file_.close();
        if (!file_) draft_.fail();
        draft_.publish(whole);
    }

private:
    Draft draft_;
    std::ofstream file_;
};

constexpr std::string_view series_header = "time,process,series,value\n";

std::string header_for(const Model& model) {
    if (model.signals() == nullptr) return std::string(series_header);
    std::string header = "time";
    for (const SignalTable::Column& column : model.signals()->table().columns)
        header += ',' + csv_text(column.name);
    return header + '\n';
}

/// A clone has a file of its own: run.clone-1.csv beside run.csv. So have the series, if there are signals.
class CsvRows final : public RowSink {
public:
    explicit CsvRows(const Model& model)
        : model_(model), path_(model.options().output), file_(path_, header_for(model)) {}
    CsvRows(CsvRows& parent, CloneId id)
        : model_(parent.model_),
          path_(std::filesystem::path(model_.options().output)
                    .replace_extension(fmt::format("clone-{}.csv", id))),
          file_(path_, parent.file_) {
        if (parent.series_) series_.emplace(series_path(), *parent.series_);
    }

    std::unique_ptr<RowSink> branch(CloneId id) override { return std::make_unique<CsvRows>(*this, id); }

    using RowSink::add;
    void add(const SeriesRow& row, const std::string& series) override {
        if (model_.signals() != nullptr && !series_) {
            series_.emplace(series_path(), series_header);
            fmt::print(stderr, "note: '{}' holds the signals, so the series go to '{}'\n", path_.string(),
                       series_path().string());
        }
        (series_ ? *series_ : file_)
            .write(fmt::format("{},{},{},{}\n", to_string(model_.time(row.tick)), row.process,
                               csv_text(series), row.value));
    }

    void add(const SignalRow& row) override {
        const SignalLayout& layout = *model_.signals();
        line_.clear();
        line_.append(to_string(model_.time(row.tick) + layout.table().origin));
        for (std::size_t column = 0; column < layout.table().columns.size(); ++column) {
            line_.push_back(',');
            append_cell(line_, layout, column, row);
        }
        line_.push_back('\n');
        file_.write({line_.data(), line_.size()});
    }

    void check() const override { file_.check(); }
    void close(bool whole) override {
        file_.close(whole);
        if (series_) series_->close(whole);
    }

private:
    [[nodiscard]] std::filesystem::path series_path() const {
        return std::filesystem::path(path_).replace_extension("series.csv");
    }

    const Model& model_;
    std::filesystem::path path_;
    CsvFile file_;
    std::optional<CsvFile> series_;
    fmt::memory_buffer line_;
};

class CsvResults final : public ResultsFile {
public:
    explicit CsvResults(const Model& model) : model_(model) {}

    std::unique_ptr<RowSink> rows() override { return std::make_unique<CsvRows>(model_); }

private:
    const Model& model_;
};

}  // namespace

std::string csv_text(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \n");
    const bool is_formula = first != std::string_view::npos &&
                            std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
    if (!is_formula && text.find_first_of(",;\t\"\r\n") == std::string_view::npos) return std::string(text);
    std::string field = is_formula ? "\"'" : "\"";
    for (const char c : text) field.append(c == '"' ? 2 : 1, c);
    return field += '"';
}

std::string hexadecimal(std::string_view bytes) {
    std::string text;
    for (const char byte : bytes)
        fmt::format_to(std::back_inserter(text), "{:02x}", static_cast<unsigned char>(byte));
    return text;
}

std::unique_ptr<ResultsFile> open_csv_results(const Model& model) {
    return std::make_unique<CsvResults>(model);
}

}  // namespace muwarp::detail
