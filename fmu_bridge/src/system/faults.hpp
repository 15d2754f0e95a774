#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "muwarp/errors.hpp"

namespace muwarp::cosim {

/// Thrown for what only follows from a fault that is gathered already, such as a connection to an instance
/// whose FMU is missing.
struct Consequence : InputError {
    Consequence() : InputError("this follows from an earlier error") {}
};

/// Lets a reader go on after an error, so that the user learns of them all at once.
class Faults {
public:
    static constexpr std::size_t most = 50;

    /// Returns whether `read` went through. With `most` faults it throws them, which bounds the work that a
    /// bad file can cause.
    template <class Read>
    bool gather(const Read& read) {
        try {
            read();
            return true;
        } catch (const Consequence&) {
            return false;
        } catch (const InputError& error) {
            add(error.what());
            return false;
        }
    }

    [[nodiscard]] bool empty() const { return messages_.empty(); }
    /// Throws an InputError with a line for each, if there are any.
    void raise() const;

private:
    void add(const std::string& message);

    std::vector<std::string> messages_;
    /// Repeats included.
    std::size_t count_ = 0;
};

}  // namespace muwarp::cosim
