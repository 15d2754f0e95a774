#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

#include "muwarp/detail/event.hpp"
#include "muwarp/detail/mix.hpp"
#include "muwarp/detail/observe.hpp"
#include "muwarp/process.hpp"
#include "statistics/accumulator.hpp"
#include "values/flat_table.hpp"

namespace muwarp::detail {

/// A name, as one worker has seen it used for one kind and one Per.
struct Measure {
    std::string name;
    StatisticKind kind;
    Per per;
    std::uint64_t hash;

    /// Its first use that has committed.
    Key first_key = Key::never();
    ProcessId first_process = no_process;

    /// The accumulator that it used last, which is none for no clones.
    std::uint64_t owner = 0;
    CloneSet clones = 0;
    Accumulator* accumulator = nullptr;
};

/// Finds a Measure by the contents of its name, which may be anywhere in memory.
class Measures {
public:
    /// Null if it is new.
    [[gnu::always_inline]] Measure* find(std::string_view name, StatisticKind kind, Per per) {
        const Print print = print_of(name, kind, per);
        Entry* const found = table_.find(print.hash(), [&](const Entry& entry) {
            return entry.print == print &&
                   (name.size() <= whole_size || has_same_middle(name, *entry.measure));
        });
        return found != nullptr ? found->measure.get() : nullptr;
    }
    /// It keeps its address.
    Measure& add(std::string_view name, StatisticKind kind, Per per) {
        const Print print = print_of(name, kind, per);
        auto measure = std::make_unique<Measure>(Measure{std::string(name), kind, per, mix(print.hash())});
        return *table_.insert({print, std::move(measure)}).measure;
    }
    template <class Visit>
    void for_each(const Visit& visit) {
        table_.for_each([&](Entry& entry) { visit(*entry.measure); });
    }

private:
    /// A name up to this size is all in its print.
    static constexpr std::size_t whole_size = 16;

    struct Print {
        std::uint64_t head = 0;
        std::uint64_t tail = 0;
        std::uint64_t size_and_use = 0;

        bool operator==(const Print&) const = default;
        [[nodiscard]] std::uint64_t hash() const { return (fold(head, size_and_use) ^ tail) * golden_gamma; }
    };
    struct Entry {
        Print print;
        std::unique_ptr<Measure> measure;

        [[nodiscard]] std::uint64_t hash() const { return print.hash(); }
        [[nodiscard]] bool is_free() const { return measure == nullptr; }
    };

    static std::uint64_t fold(std::uint64_t a, std::uint64_t b) {
        return std::rotl(a * golden_gamma, 32) + b;
    }

    template <class Word>
    static std::uint64_t word_at(const char* place) {
        Word word;
        std::memcpy(&word, place, sizeof word);
        return word;
    }

    /// With the same print, the rest is then the same too.
    [[gnu::always_inline]] static bool has_same_middle(std::string_view name, const Measure& measure) {
        for (std::size_t at = 8; at + 8 < name.size(); at += 8) {
            if (word_at<std::uint64_t>(name.data() + at) != word_at<std::uint64_t>(measure.name.data() + at))
                return false;
        }
        return true;
    }

    [[gnu::always_inline]] static Print print_of(std::string_view name, StatisticKind kind, Per per) {
        const char* const text = name.data();
        const std::size_t size = name.size();
        Print print{.size_and_use =
                        size << 16 | static_cast<unsigned>(kind) << 8 | static_cast<unsigned>(per)};
        if (size >= 8) {
            print.head = word_at<std::uint64_t>(text);
            print.tail = word_at<std::uint64_t>(text + size - 8);
            for (std::size_t at = 8; at + 8 < size; at += 8)
                print.head = fold(print.head, word_at<std::uint64_t>(text + at));
        } else if (size >= 4) {
            print.head = word_at<std::uint32_t>(text);
            print.tail = word_at<std::uint32_t>(text + size - 4);
        } else if (size > 0) {
            print.head = word_at<std::uint8_t>(text);
            print.tail =
                word_at<std::uint8_t>(text + (size / 2)) << 8 | word_at<std::uint8_t>(text + size - 1);
        }
        return print;
    }

    FlatTable<Entry> table_;
};

}  // namespace muwarp::detail
