#include "import/log.hpp"

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <optional>

#include <fmt/core.h>

#include "containment/guard.hpp"
#include "description/description.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// Of messages that differ only in their numbers.
constexpr std::size_t most_variants_shown = 3;
constexpr std::size_t most_withheld = 3;
constexpr std::size_t most_kinds = 200;
/// Past this, an FMU is taken to trace its calls, and what it says below the level is not even formatted.
constexpr std::uint64_t most_traces = 1000;

/// Some FMUs give every message the status OK, and tell its weight by its category.
abi::Status status_of_category(const char* category) {
    const auto has = [category](const char* word) { return strcasestr(category, word) != nullptr; };
    if (has("error") || has("fatal")) return abi::Status::error;
    return has("warn") || has("discard") ? abi::Status::warning : abi::Status::ok;
}

std::string formatted(const char* format, std::va_list arguments) {
    char* text = nullptr;
    if (format == nullptr || vasprintf(&text, format, arguments) < 0) return format != nullptr ? format : "";
    std::string copy(text);
    std::free(text);
    return copy;
}

std::string without_numbers(std::string_view line) {
    std::string kind;
    for (const char letter : line) {
        const bool follows_number = kind.ends_with('0');
        const bool is_in_number = std::isdigit(static_cast<unsigned char>(letter)) != 0 || letter == '-' ||
                                  (follows_number && std::strchr(".eE+", letter) != nullptr);
        if (!is_in_number || !follows_number) kind += is_in_number ? '0' : letter;
    }
    return kind;
}

char letter_of(Type type) {
    if (is_real(type)) return 'r';
    if (type == Type::boolean) return 'b';
    return is_text(type) ? 's' : 'i';
}

/// FMI 3's references are unique, and have no letter for the type.
const Variable* variable_referred_to(std::string_view text, const Description& description) {
    const bool has_letter = !text.empty() && std::strchr("ribs", text.front()) != nullptr;
    const std::optional<abi::Reference> reference =
        parse_number<abi::Reference>(text.substr(has_letter ? 1 : 0));
    if (!reference || (!has_letter && description.version < 3)) return nullptr;
    const Variable* found = nullptr;
    for (const Variable& variable : description.variables) {
        if (variable.reference != *reference || (has_letter && letter_of(variable.type) != text.front()))
            continue;
        if (found == nullptr || (found->negated && !variable.negated)) found = &variable;
    }
    return found;
}

}  // namespace

std::string with_names(std::string_view message, const Description& description) {
    std::string result;
    for (std::size_t open = 0; (open = message.find('#')) != std::string_view::npos;) {
        const std::size_t close = message.find('#', open + 1);
        if (close == std::string_view::npos) break;
        const Variable* variable =
            variable_referred_to(message.substr(open + 1, close - open - 1), description);
        result += message.substr(0, open);
        result += variable != nullptr ? std::string_view(variable->name) : "#";
        message.remove_prefix((variable != nullptr || close == open + 1 ? close : open) + 1);
    }
    return result += message;
}

Log::~Log() {
    if (current == this) current = nullptr;
}

template <class Text>
void Log::route(const char* instance, abi::Status status, const char* category, const Text& text) {
    if (status == abi::Status::ok && category != nullptr) status = status_of_category(category);
    if (Log* const log = current) {
        if (log->is_deaf) return;
        if (status == abi::Status::ok && log->level_ < LogLevel::all && ++log->traces_ > most_traces) {
            if (log->traces_ == most_traces + 1) log->withheld_.clear();
            return;
        }
        log->take(status, instance, text());
        return;
    }
    // From a thread of an FMU's own, which may outlive everything else.
    static auto& lock = *new std::mutex;
    static auto& strays = *new Log(nullptr, LogLevel::warning);
    const std::scoped_lock locked(lock);
    strays.take(status, instance, text());
}

void Log::take_format(void* /*owner*/, const char* instance, abi::Status status, const char* category,
                      const char* format, ...) {
    std::va_list arguments;
    va_start(arguments, format);
    route(instance, status, category, [&] { return formatted(format, arguments); });
    va_end(arguments);
}

void Log::take_text(void* /*owner*/, abi::Status status, const char* category, const char* text) {
    route(nullptr, status, category, [text] { return std::string(text != nullptr ? text : ""); });
}

std::vector<const char*> Log::categories() const {
    std::vector<const char*> needed;
    bool has_errors = false;
    for (const std::string& name : description_->log_categories) {
        const abi::Status status = status_of_category(name.c_str());
        if (status != abi::Status::ok) needed.push_back(name.c_str());
        has_errors |= status == abi::Status::error;
    }
    // PythonFMU logs an exception under none of the categories that it declares.
    const bool needs_all = description_->tool.find("PythonFMU") != std::string::npos;
    if (!has_errors || needs_all || level_ == LogLevel::all) needed.clear();
    return needed;
}

bool Log::is_within_level(abi::Status status) const {
    if (status == abi::Status::error || status == abi::Status::fatal) return level_ >= LogLevel::error;
    return level_ >= (status == abi::Status::ok ? LogLevel::all : LogLevel::warning);
}

void Log::take(abi::Status status, const char* instance, std::string text) {
    if (description_ != nullptr) text = with_names(text, *description_);
    text = fmt::format("{}{}", status == abi::Status::warning ? "warning: " : "", trimmed(text));
    if (is_within_level(status) && !is_repeat(text)) {
        withheld_.clear();
        Guard::log(text, instance);
        return;
    }
    if (!withheld_.empty() && withheld_.back() == text) return;
    if (withheld_.size() == most_withheld) withheld_.pop_front();
    withheld_.push_back(std::move(text));
}

// Whoever asks for all wants to see the numbers.
bool Log::is_repeat(const std::string& line) {
    std::string kind = level_ == LogLevel::all ? line : without_numbers(line);
    if (counts.size() >= most_kinds && !counts.contains(kind)) {
        if (level_ == LogLevel::all) return false;
        kind.clear();
    }
    Repeats& repeats = counts[kind];
    ++repeats.count;
    repeats.last = line;
    if (repeats.shown.size() == most_variants_shown || std::ranges::count(repeats.shown, line) > 0)
        return true;
    repeats.shown.push_back(line);
    return false;
}

void Log::explain_failure() {
    for (const std::string& line : std::exchange(withheld_, {})) Guard::log(line);
}

void Log::report_repeats() {
    for (const auto& [kind, repeats] : std::exchange(counts, {})) {
        if (repeats.count == repeats.shown.size()) continue;
        std::string how = fmt::format("repeated, {} times in all", repeats.count);
        if (repeats.shown.size() > 1)
            how = fmt::format("repeated with other numbers, {} times in all", repeats.count);
        if (kind.empty()) how = fmt::format("the last of {} further messages", repeats.count);
        Guard::log(fmt::format("{} ({})", repeats.last, how));
    }
}

}  // namespace muwarp::cosim
