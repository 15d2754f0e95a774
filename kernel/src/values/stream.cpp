#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <stdexcept>

#include <boost/archive/detail/basic_iserializer.hpp>
#include <boost/archive/detail/basic_oserializer.hpp>
#include <boost/serialization/extended_type_info_typeid.hpp>

#include "muwarp/detail/transfer.hpp"

namespace muwarp::detail {
namespace {

namespace boost_archive = boost::archive::detail;

class ClassKey final : public boost::serialization::typeid_system::extended_type_info_typeid_0 {
public:
    explicit ClassKey(const std::type_info& type) : extended_type_info_typeid_0(nullptr) { m_ti = &type; }
    void* construct(unsigned /*count*/, ...) const override { return nullptr; }
    void destroy(const void* /*value*/) const override {}
};

/// Stands for a class of which an archive is to write or read only the introduction. The archive then knows
/// the class, also when a `serialize` comes to it.
struct Introducer final : boost_archive::basic_oserializer, boost_archive::basic_iserializer {
    explicit Introducer(const ClassKey& key) : basic_oserializer(key), basic_iserializer(key) {}

    void save_object_data(boost_archive::basic_oarchive& /*archive*/, const void* /*value*/) const override {}
    void load_object_data(boost_archive::basic_iarchive& /*archive*/, void* /*value*/,
                          unsigned /*version*/) const override {}
    [[nodiscard]] bool class_info() const override { return true; }
    [[nodiscard]] bool tracking(unsigned /*flags*/) const override { return false; }
    [[nodiscard]] boost::archive::version_type version() const override {
        return boost::archive::version_type(0);
    }
    [[nodiscard]] bool is_polymorphic() const override { return false; }
    void destroy(void* /*value*/) const override {}
};

const Introducer& introducer_of(const std::type_info& type) {
    struct Entry {
        explicit Entry(const std::type_info& its_type) : key(its_type) {}
        ClassKey key;
        Introducer introducer{key};
    };
    thread_local std::map<const std::type_info*, Entry> entries;
    return entries.try_emplace(&type, type).first->second.introducer;
}

}  // namespace

void Stream::bytes(void* place, std::size_t count) {
    if (count == 0) return;
    if (out_ != nullptr) {
        out_->append(static_cast<const char*>(place), count);
    } else if (writer_ != nullptr) {
        writer_->save_binary(place, count);
    } else if (reader_ != nullptr) {
        reader_->load_binary(place, count);
    } else {
        if (count > in_.size()) throw std::length_error("a value has fewer bytes than its members need");
        std::memcpy(place, in_.data(), count);
        in_.remove_prefix(count);
    }
}

void Stream::introduce(const std::type_info& type) {
    if (std::ranges::find(introduced_, &type) != introduced_.end()) return;
    // A plug-in may have a type_info of its own for a class.
    const bool is_new =
        std::ranges::none_of(introduced_, [&](const std::type_info* each) { return *each == type; });
    if (introduced_.empty()) introduced_.reserve(8);
    introduced_.push_back(&type);
    if (writer_ != nullptr) {
        writer_->save_object(this, introducer_of(type));
    } else if (reader_ != nullptr) {
        reader_->load_object(this, introducer_of(type));
    } else if (is_new) {
        constexpr std::array<char, 5> untracked_at_version_0{};
        std::array<char, 5> found = untracked_at_version_0;
        bytes(found.data(), found.size());
        if (found != untracked_at_version_0)
            throw std::invalid_argument("a value was written by a 'serialize' that its type no longer has");
    }
}

std::size_t Stream::count(std::size_t elements, bool has_version) {
    std::uint32_t version = 0;
    bytes(&elements, sizeof elements);
    bytes(&version, has_version ? sizeof version : 0);
    return elements;
}

std::size_t Stream::choice(std::size_t index, std::size_t choices) {
    index = count(index, false);
    if (index >= choices) throw std::out_of_range("a variant, an optional or an array does not fit its type");
    return index;
}

// Boost has no place for the load factor, and leaves the upper half of the count of buckets zero.
Stream::Table Stream::table(Table own) {
    const std::size_t size = count(own.size, false);
    const std::uint64_t factor = own.max_load == 1 ? 0 : std::bit_cast<std::uint32_t>(own.max_load);
    const std::uint64_t both = count(factor << 32 | own.buckets, true);
    const auto stored = std::bit_cast<float>(static_cast<std::uint32_t>(both >> 32));
    return {size, both & UINT32_MAX, stored > 0 ? stored : own.max_load};
}

void Stream::require_end() const {
    if (!in_.empty()) throw std::length_error("a value has more bytes than its members need");
}

}  // namespace muwarp::detail
