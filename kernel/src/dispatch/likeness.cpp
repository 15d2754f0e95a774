#include "dispatch/likeness.hpp"

#include <algorithm>
#include <string_view>

namespace muwarp::detail {
namespace {

/// In a `member_names` each address begins with the object, and ends in the member's name. Where there are
/// none a member is given its number.
std::string name_of_member(std::string_view names, std::size_t index) {
    constexpr auto none = std::string_view::npos;
    constexpr std::string_view by_gcc = "((const volatile void*)(& unmade<";
    const std::string_view start = names.find(by_gcc) != none ? by_gcc : "&unmade.";
    std::size_t at = names.find(start);
    for (std::size_t i = 0; i < index && at != none; ++i) at = names.find(start, at + 1);
    if (at == none) return '#' + std::to_string(index + 1);

    std::string_view address = names.substr(at, names.find(start, at + 1) - at);
    address = address.substr(0, address.find_last_not_of(")}], ") + 1);
    return std::string(address.substr(address.find_last_of(".:") + 1));
}

/// Goes through a value, and lists the hashes along the way or compares with such a list.
class Tracer final : public Fingerprint::Observer {
public:
    using Scope = Fingerprint::Scope;

    Tracer(const ValueType& type, const void* value, const std::vector<std::uint64_t>* expected)
        : expected_(expected) {
        Fingerprint print;
        print.observer = this;
        if (type.fingerprint != nullptr) {
            type.fingerprint(print, value);
        } else {
            print.meet(Fingerprint::Gap::unseen);
        }
        print.pass(false);
    }

    std::vector<std::uint64_t> hashes;
    Likeness::Findings findings;
    Likeness::Member difference;
    /// It lies behind a pointer, where == may well not look.
    bool is_remote = false;

    void open(Scope scope, const char* member_names) override {
        levels_.push_back({scope, member_names});
        findings.is_serialized |= scope == Scope::archive;
    }

    // The order within an unordered container means nothing, and a pointee may be skipped.
    void pass(std::uint64_t hash, bool ends_member) override {
        if (!within(Scope::unordered) && !within(Scope::pointee)) {
            const std::size_t step = hashes.size();
            hashes.push_back(hash);
            if (expected_ != nullptr && !difference &&
                (step >= expected_->size() || (*expected_)[step] != hash)) {
                difference = path();
                is_remote = has_left_pointee_;
            }
            has_left_pointee_ = false;
        }
        if (ends_member) ++levels_.back().member;
    }

    void close() override {
        has_left_pointee_ |= levels_.back().scope == Scope::pointee;
        levels_.pop_back();
    }

    void meet(Fingerprint::Gap gap) override {
        const auto note = [&](Likeness::Member& finding) {
            if (!finding) finding = path();
        };
        if (gap == Fingerprint::Gap::unseen) note(findings.unseen);
        if (gap == Fingerprint::Gap::unseen || within(Scope::pointee) || within(Scope::archive)) return;
        if (gap == Fingerprint::Gap::address) note(findings.alias);
        if (!within(Scope::serialized_members)) note(findings.stray);
    }

private:
    struct Level {
        Scope scope;
        const char* names;
        std::size_t member = 0;
    };

    [[nodiscard]] bool within(Scope scope) const {
        return std::ranges::find(levels_, scope, &Level::scope) != levels_.end();
    }

    [[nodiscard]] std::string path() const {
        std::string path;
        for (const Level& level : levels_) {
            if (level.scope != Scope::members && level.scope != Scope::serialized_members) continue;
            if (!path.empty()) path += '.';
            path += name_of_member(level.names, level.member);
        }
        return path;
    }

    const std::vector<std::uint64_t>* expected_;
    std::vector<Level> levels_;
    bool has_left_pointee_ = false;
};

std::string encoding_of(const ValueType& type, const void* value) {
    std::string bytes;
    type.encode(value, bytes);
    return bytes;
}

}  // namespace

Likeness::Likeness(const ValueType& type, const void* value) : type_(type), address_(value) {
    Tracer tracer(type, value, nullptr);
    hashes_ = std::move(tracer.hashes);
    findings_ = std::move(tracer.findings);
    if (type.matcher != nullptr) {
        matcher_ = type.matcher(value);
    } else if (findings_.unseen && type.encode != nullptr) {
        bytes_ = encoding_of(type, value);
    }
}

Likeness::Member Likeness::difference(const void* value) const {
    const Tracer tracer(type_, value, &hashes_);
    if (tracer.difference)
        return matcher_ && !tracer.is_remote && matcher_(value) ? Member{} : tracer.difference;
    bool is_same = true;
    if (matcher_ && (findings_.unseen || findings_.is_serialized)) {
        is_same = matcher_(value);
    } else if (bytes_ && (value == address_ || !type_.trivially_copyable)) {
        is_same = encoding_of(type_, value) == *bytes_;
    }
    return is_same ? Member{} : Member{""};
}

}  // namespace muwarp::detail
