#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/options.hpp"
#include "study/precision.hpp"

/// Strict readers of a flag's text. Each throws an InputError that says what is wrong with it.
namespace muwarp::detail {

Wide read_integer(std::string_view text, Wide least, Wide most);
std::uint64_t read_count(std::string_view text, std::uint64_t least = 0, std::uint64_t most = UINT64_MAX);
double read_number(std::string_view text, double least, double most);
/// Not negative, and a whole number of ticks.
Time read_time(std::string_view text, int digits);
/// Bytes, with K, M, G or T for powers of 1024.
std::uint64_t read_size(std::string_view text);
/// The index of `text` among `choices`.
std::size_t read_choice(std::string_view text, const std::vector<std::string>& choices);
SendPolicy read_send_policy(std::string_view text);
/// NAME=5% or NAME=0.01.
study::Precision read_precision(std::string_view text);

}  // namespace muwarp::detail
