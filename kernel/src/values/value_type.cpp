#include "muwarp/detail/value_type.hpp"

#include <map>
#include <mutex>
#include <stdexcept>
#include <streambuf>
#include <typeindex>

#include <fmt/core.h>
#include <boost/core/demangle.hpp>

namespace muwarp::detail {
namespace {

class Appender final : public std::streambuf {
public:
    explicit Appender(std::string& out) : out_(out) {}

protected:
    std::streamsize xsputn(const char* bytes, std::streamsize count) override {
        out_.append(bytes, static_cast<std::size_t>(count));
        return count;
    }

private:
    std::string& out_;
};

class Viewer final : public std::streambuf {
public:
    explicit Viewer(std::string_view bytes) : bytes_(bytes) {}
    [[nodiscard]] bool exhausted() const { return bytes_.empty(); }

protected:
    std::streamsize xsgetn(char* into, std::streamsize count) override {
        const std::size_t copied = bytes_.copy(into, static_cast<std::size_t>(count));
        bytes_.remove_prefix(copied);
        return static_cast<std::streamsize>(copied);
    }

private:
    std::string_view bytes_;
};

}  // namespace

void write_archive(std::string& append_to, const std::function<void(Writer&)>& write) {
    Appender appender(append_to);
    Writer archive(appender, bare_archive);
    write(archive);
}

void read_archive(std::string_view bytes, const std::function<void(Reader&)>& read) {
    Viewer viewer(bytes);
    Reader archive(viewer, bare_archive);
    read(archive);
    if (!viewer.exhausted()) throw std::length_error("'serialize' reads less than was written");
}

void check_encoded_size(std::size_t size, std::size_t expected) {
    if (size != expected)
        throw std::length_error(fmt::format("a value has {} bytes, not {}", size, expected));
}

std::uint32_t index_of_type(const std::type_info& info) noexcept {
    static std::mutex mutex;
    static std::map<std::pair<std::type_index, const void*>, std::uint32_t> indices;
    // Clang's type_info compares equal for same-named types in two files' unnamed namespaces.
    const bool is_local = std::string_view(info.name()).find("_GLOBAL__N") != std::string_view::npos;
    const std::scoped_lock lock(mutex);
    return indices.try_emplace({info, is_local ? &info : nullptr}, static_cast<std::uint32_t>(indices.size()))
        .first->second;
}

std::string name_of_type(const std::type_info& info) {
    std::string name = boost::core::demangle(info.name());
    constexpr std::string_view noise = "(anonymous namespace)::";
    for (auto at = name.find(noise); at != std::string::npos; at = name.find(noise))
        name.erase(at, noise.size());
    return name;
}

}  // namespace muwarp::detail
