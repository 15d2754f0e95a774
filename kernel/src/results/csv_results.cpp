#include <fstream>

#include <fmt/core.h>

#include "results/results_file.hpp"

namespace muwarp::detail {
namespace {

class CsvResults final : public ResultsFile {
public:
    explicit CsvResults(const Model& model)
        : model_(model), draft_(model.options().output, "--output"), file_(draft_.path(), std::ios::binary) {
        write("time,process,series,value\n");
    }

    using ResultsFile::add;
    void add(const SeriesRow& row, const std::string& series) override {
        write(fmt::format("{},{},{},{}\n", to_string(model_.time(row.tick)), row.process, csv_text(series),
                          row.value));
    }

    void close(std::string_view /*status*/, const std::optional<Summary>& /*summary*/,
               const std::vector<std::string>& /*series*/) override {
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

std::unique_ptr<ResultsFile> open_csv_results(const Model& model) {
    return std::make_unique<CsvResults>(model);
}

}  // namespace muwarp::detail
