#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/serialization/utility.hpp>

namespace muwarp::rti {

/// A number in the encoding whose name ends in LE.
template <class Number>
struct LittleEndian {
    Number value{};
};

namespace detail {

[[noreturn]] void throw_bad_encoding(std::size_t size);

/// Offsets count from the start of the whole value, as padding does.
struct Decoder {
    std::string_view bytes;
    std::size_t at = 0;

    std::string_view take(std::size_t size, std::size_t boundary) {
        at += -at % boundary;
        if (at + size > bytes.size()) throw_bad_encoding(bytes.size());
        return bytes.substr(std::exchange(at, at + size), size);
    }
};

inline void pad(std::string& out, std::size_t boundary) {
    out.append(-out.size() % boundary, '\0');
}

template <class T, std::endian order = std::endian::big>
struct Encoding {
    static_assert(std::is_arithmetic_v<T> || std::is_enum_v<T>, "this type has no standard encoding");
    static constexpr std::size_t boundary = sizeof(T);
    using Bytes = std::array<char, sizeof(T)>;

    static void put(std::string& out, T value) {
        auto bytes = std::bit_cast<Bytes>(value);
        if constexpr (order != std::endian::native) std::ranges::reverse(bytes);
        pad(out, boundary);
        out.append(bytes.data(), bytes.size());
    }
    static T get(Decoder& in) {
        Bytes bytes{};
        in.take(sizeof(T), boundary).copy(bytes.data(), sizeof(T));
        if constexpr (order != std::endian::native) std::ranges::reverse(bytes);
        return std::bit_cast<T>(bytes);
    }
};

template <>
struct Encoding<bool> {
    static constexpr std::size_t boundary = 4;
    static void put(std::string& out, bool value) { Encoding<std::int32_t>::put(out, value ? 1 : 0); }
    static bool get(Decoder& in) { return Encoding<std::int32_t>::get(in) != 0; }
};

template <class Number>
struct Encoding<LittleEndian<Number>> {
    using Plain = Encoding<Number, std::endian::little>;
    static constexpr std::size_t boundary = Plain::boundary;
    static void put(std::string& out, LittleEndian<Number> number) { Plain::put(out, number.value); }
    static LittleEndian<Number> get(Decoder& in) { return {Plain::get(in)}; }
};

template <class Sequence>
struct VariableArray {
    using Element = Encoding<typename Sequence::value_type>;
    static constexpr std::size_t boundary = std::max<std::size_t>(4, Element::boundary);

    static void put(std::string& out, const Sequence& sequence) {
        pad(out, boundary);
        Encoding<std::uint32_t>::put(out, static_cast<std::uint32_t>(sequence.size()));
        for (const auto& element : sequence) Element::put(out, element);
    }
    static Sequence get(Decoder& in) {
        in.take(0, boundary);
        Sequence sequence;
        for (auto left = Encoding<std::uint32_t>::get(in); left > 0; --left)
            sequence.push_back(Element::get(in));
        // Encoders differ on whether the count of an empty array is padded.
        if (sequence.empty() && in.at + (-in.at % boundary) == in.bytes.size() && in.at == 4)
            in.at = in.bytes.size();
        return sequence;
    }
};

template <class Element>
struct Encoding<std::vector<Element>> : VariableArray<std::vector<Element>> {};
template <class Character>
struct Encoding<std::basic_string<Character>> : VariableArray<std::basic_string<Character>> {};

template <class Element, std::size_t size>
struct Encoding<std::array<Element, size>> {
    static constexpr std::size_t boundary = Encoding<Element>::boundary;

    static void put(std::string& out, const std::array<Element, size>& array) {
        for (const Element& element : array) Encoding<Element>::put(out, element);
    }
    static std::array<Element, size> get(Decoder& in) {
        std::array<Element, size> array{};
        for (Element& element : array) element = Encoding<Element>::get(in);
        return array;
    }
};

template <class... Fields>
struct Encoding<std::tuple<Fields...>> {
    static constexpr std::size_t boundary = std::max({Encoding<Fields>::boundary...});

    static void put(std::string& out, const std::tuple<Fields...>& record) {
        pad(out, boundary);
        std::apply([&](const Fields&... fields) { (Encoding<Fields>::put(out, fields), ...); }, record);
    }
    static std::tuple<Fields...> get(Decoder& in) {
        in.take(0, boundary);
        return std::tuple<Fields...>{Encoding<Fields>::get(in)...};
    }
};

}  // namespace detail

/// Attributes or parameters by name, in the encodings of IEEE 1516.2. The C++ type picks the encoding:
///
///     numbers and enums     HLAoctet, HLAinteger16BE to HLAinteger64BE, HLAfloat32BE, HLAfloat64BE
///     bool                  HLAboolean           std::vector    HLAvariableArray
///     std::string           HLAASCIIstring       std::array     HLAfixedArray
///     std::u16string        HLAunicodeString     std::tuple     HLAfixedRecord
class Values {
public:
    /// A name and its encoded value.
    using Entry = std::pair<std::string, std::string>;

    template <class T>
    Values& set(std::string_view name, const T& value) {
        std::string encoded;
        detail::Encoding<T>::put(encoded, value);
        return set_bytes(name, std::move(encoded));
    }
    /// Throws InputError if there is no such value, or if its size is not that of a T.
    template <class T>
    [[nodiscard]] T get(std::string_view name) const {
        detail::Decoder in{bytes(name)};
        T value = detail::Encoding<T>::get(in);
        if (in.at != in.bytes.size()) detail::throw_bad_encoding(in.bytes.size());
        return value;
    }
    /// For any other encoding.
    Values& set_bytes(std::string_view name, std::string encoded);
    [[nodiscard]] const std::string& bytes(std::string_view name) const;

    [[nodiscard]] bool contains(std::string_view name) const;
    /// In the order of their names.
    [[nodiscard]] auto begin() const { return entries_.begin(); }
    [[nodiscard]] auto end() const { return entries_.end(); }

    bool operator==(const Values&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& entries_;
    }

private:
    std::vector<Entry> entries_;
};

}  // namespace muwarp::rti
