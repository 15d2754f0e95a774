#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "system/sources.hpp"
#include "system/ssp_network.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {

/// What an element of an .ssd is read in.
struct SspScope {
    Sources& sources;
    System& system;
    SspNetwork& network;
    /// Of the .ssd.
    std::filesystem::path folder;
    Element root;
    Units units;
};

/// A component, a system or a reference to a signal dictionary, as the system around it sees it.
struct SspElement {
    /// Which way values pass a connector, seen from outside.
    enum class Way : std::uint8_t { in, out, either };

    struct End {
        SspNetwork::Connector* connector;
        Way way;
    };

    /// The names of the systems around it and its own, each with a dot.
    std::string prefix;
    /// The top is 0.
    int depth = 0;
    /// A component's file.
    std::filesystem::path source{};
    /// An FMU's variables can be connected and bound whether or not they are among its `ends`.
    std::optional<InstanceId> instance{};
    /// It has a fault, so what it holds is not known.
    bool is_unread = false;
    std::map<std::string, End> ends{};
    std::map<std::string, std::unique_ptr<SspElement>, std::less<>> children{};
};

}  // namespace muwarp::cosim
