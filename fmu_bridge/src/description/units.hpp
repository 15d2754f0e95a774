#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

namespace muwarp::cosim {

class Element;

/// value -> factor * value + offset
struct Affine {
    double factor = 1;
    double offset = 0;

    [[nodiscard]] double operator()(double value) const { return factor * value + offset; }
    /// This, and then `next`.
    [[nodiscard]] Affine then(const Affine& next) const { return {next.factor * factor, next(offset)}; }
    bool operator==(const Affine&) const = default;
};

/// A unit in terms of kg, m, s, A, K, mol and cd. The radian and the cycle each count as 1, except against
/// each other: so 1 Hz is 1/s, and so is 1 rad/s, but 1 Hz is 2 pi rad/s.
struct BaseUnit {
    std::array<int, 7> exponents{};
    Affine to_si{};
    int radians = 0;
    int cycles = 0;
};

struct Unit {
    /// Empty if none is declared.
    std::string name;
    /// From the file's definitions, or else from the name if it is made of common symbols.
    std::optional<BaseUnit> base;
    /// It measures a difference, to which no offset applies.
    bool relative = false;
    /// Its `base` is from a file.
    bool is_defined = false;
};

/// The units that one file defines.
class Units {
public:
    Units() = default;
    /// From the <Unit> children of `list`.
    explicit Units(const Element& list);

    [[nodiscard]] bool defines(const std::string& name) const { return defined_.contains(name); }
    [[nodiscard]] Unit operator[](const std::string& name) const;

private:
    std::map<std::string, BaseUnit> defined_;
};

/// Both have a `base`. Nothing if they measure different things. What differs only by rounding is the
/// identity.
std::optional<Affine> conversion(const Unit& from, const Unit& to);
/// Whether they differ at most in that one counts radians and the other cycles.
bool agree_but_for_turns(Unit from, const Unit& to);

}  // namespace muwarp::cosim
