#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "muwarp/component.hpp"
#include "setting.hpp"

namespace muwarp::detail::parts {

/// Stands behind a built-in component whose parameters and ports depend on the scenario.
class Adapter {
public:
    Adapter() = default;
    Adapter(const Adapter&) = delete;
    Adapter& operator=(const Adapter&) = delete;
    virtual ~Adapter() = default;

    /// Reads the parameters in `table`, and gives `group` its ports. Paths are relative to `folder`.
    /// Returns them as lines for --describe.
    virtual std::string configure(const Setting& table, const std::filesystem::path& folder,
                                  GroupPlan& group) = 0;
    /// Follows every other declaration, if `configure` was called.
    virtual void start(Simulation& simulation) = 0;
    /// Its parameters and ports, for --describe.
    [[nodiscard]] virtual std::string describe() const = 0;
};

/// The components that a scenario can use.
class Library {
public:
    struct Entry {
        std::string name;
        std::shared_ptr<const ComponentType> type;
        /// "bundled", or a plug-in's file.
        std::string origin;
        std::shared_ptr<Adapter> adapter;
    };

    void add(components::Catalog catalog, const Where& where = {"bundled"},
             const std::string& origin = "bundled", const std::shared_ptr<Adapter>& adapter = nullptr);
    /// A plug-in stays loaded until the program ends, since the kernel keeps pointers into it.
    void load(const std::filesystem::path& file, const Where& where);

    [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
    [[nodiscard]] const Entry& find(const std::string& name, const Where& where) const;

private:
    std::vector<Entry> entries_;
    std::vector<void*> loaded_;
};

/// What other parts of the build add to muwarp-run. They enrol before `main`.
std::vector<void (*)(Library&)>& extensions();

}  // namespace muwarp::detail::parts
