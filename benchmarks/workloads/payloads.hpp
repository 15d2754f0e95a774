#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "hash.hpp"

/// Documents of some kilobytes, which each editor changes a little and passes to a random other.
namespace workloads::payloads {

using namespace std::chrono_literals;

inline constexpr std::uint64_t editors = 512;
inline constexpr std::uint64_t documents_per_editor = 2;
inline constexpr muwarp::Time latency = 1ms;

struct Document {
    std::string title;
    std::vector<std::uint64_t> words;
};

struct Editor {
    using Events = muwarp::Events<Document>;

    std::uint64_t history = 0;

    static void init(auto& ctx) {
        for (std::uint64_t i = 0; i < documents_per_editor; ++i) {
            pass_on(ctx,
                    {"Draft " + std::to_string(i) + " from the desk of editor " + std::to_string(ctx.self()),
                     std::vector<std::uint64_t>(256 + ctx.random().below(512), ctx.self())});
        }
    }

    void on(auto& ctx, const Document& document) {
        std::uint64_t sum = document.title.size();
        for (const std::uint64_t word : document.words) sum += word;
        history = fold(history, sum);

        Document edited = document;
        edited.words[ctx.random().below(edited.words.size())] = history;
        pass_on(ctx, std::move(edited));
    }

    static void pass_on(auto& ctx, Document document) {
        const muwarp::ProcessId next = ctx.random().below(editors);
        ctx.send(next, latency + ctx.random().exponential(4ms), std::move(document));
    }

    std::uint64_t digest() const { return history; }
};

struct Model {
    static constexpr const char* name = "payloads";
    static constexpr muwarp::Time end = 5s;

    static void declare(auto& sim) { sim.template add<Editor>(editors, {.lookahead = latency}); }
};

}  // namespace workloads::payloads
