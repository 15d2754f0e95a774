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

/// A clone has a file of its own: run.clone-1.csv beside run.csv.
class CsvRows final : public RowSink {
public:
    CsvRows(const Model& model, const std::filesystem::path& path)
        : model_(model), draft_(path, "--output"), file_(draft_.path(), std::ios::binary) {}

    void write_header() {
        std::string header = "time,process,series,value";
        if (model_.signals() != nullptr) {
            header = "time";
            for (const SignalTable::Column& column : model_.signals()->table().columns)
                header += ',' + csv_text(column.name);
        }
        write(header + '\n');
    }

    std::unique_ptr<RowSink> branch(CloneId id) override {
        if (!is_regular_file(draft_.path()))
            draft_.fail("clones need a file, from which to copy the rows so far");
        auto child =
            std::make_unique<CsvRows>(model_, std::filesystem::path(model_.options().output)
                                                  .replace_extension(fmt::format("clone-{}.csv", id)));
        if (!file_.flush()) draft_.fail();
        if (!(child->file_ << std::ifstream(draft_.path(), std::ios::binary).rdbuf())) child->draft_.fail();
        return child;
    }

    using RowSink::add;
    void add(const SeriesRow& row, const std::string& series) override {
        if (model_.signals() != nullptr)
            draft_.fail("the model records series as well as signals, and only an .h5 file holds both");
        write(fmt::format("{},{},{},{}\n", to_string(model_.time(row.tick)), row.process, csv_text(series),
                          row.value));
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
        write({line_.data(), line_.size()});
    }

    void close() override {
        file_.close();
        if (!file_) draft_.fail();
        draft_.publish();
    }

private:
    void write(std::string_view text) {
        if (!(file_ << text)) draft_.fail();
    }

    const Model& model_;
    Draft draft_;
    std::ofstream file_;
    fmt::memory_buffer line_;
};

class CsvResults final : public ResultsFile {
public:
    explicit CsvResults(const Model& model) : model_(model) {}

    std::unique_ptr<RowSink> rows() override {
        auto original = std::make_unique<CsvRows>(model_, model_.options().output);
        original->write_header();
        return original;
    }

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
