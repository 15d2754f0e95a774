#include "library.hpp"

#include <dlfcn.h>
#include <elf.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "text/encoding.hpp"
#include "wiring.hpp"

namespace muwarp::detail::parts {
namespace {

template <class List>
void check_names(const ComponentType& type, const List& list, std::string_view kind, const Where& where) {
    for (auto each = list.begin(); each != list.end(); ++each) {
        if (!is_dotted_name(each->name) || each->name.find('.') != std::string::npos)
            where.refuse("the component '{}' has a {} with the bad name '{}'", type.name, kind, each->name);
        if (std::any_of(list.begin(), each, [&](const auto& other) { return other.name == each->name; }))
            where.refuse("the component '{}' has the {} '{}' twice", type.name, kind, each->name);
    }
}

void check_description(const ComponentType& type, const Where& where) {
    if (!is_dotted_name(type.name)) where.refuse("a component has the bad name '{}'", type.name);
    if (type.lookahead < Time{}) where.refuse("the component '{}' has a negative lookahead", type.name);
    check_names(type, type.parameters, "parameter", where);
    check_names(type, type.statistics, "statistic", where);
    if (std::ranges::count(type.statistics, "entities", &Statistic::name) > 0)
        where.refuse("the component '{}' has the statistic 'entities', which every group has", type.name);
    for (const auto* ports : {&type.inputs, &type.outputs}) {
        check_names(type, *ports, "port", where);
        for (const Port& port : *ports) {
            if (!port.class_name.empty() && !is_dotted_name(port.class_name))
                where.refuse("the component '{}' has the bad class name '{}'", type.name, port.class_name);
        }
    }
}

// Loading runs a library's initialisers, which already call the kernel. So the file is read first.
void check_stamp(const std::string& file, const Where& where) {
    std::string bytes;
    try {
        bytes = cosim::read_file(file, std::uint64_t{4} << 30);
    } catch (const InputError& error) {
        where.refuse("{}", error.what());
    }
    constexpr Stamp own = stamp();
    Stamp found{};
    const std::size_t at = bytes.find(reinterpret_cast<const char*>(own.data()), 0, 2 * sizeof own[0]);
    if (at == std::string::npos || bytes.size() - at < sizeof found)
        where.refuse("'{}' is not a plug-in: it was not built with MUWARP_PLUGIN", file);
    std::memcpy(found.data(), &bytes[at], sizeof found);
    if (found[2] != own[2])
        where.refuse("the plug-in '{}' has interface version {}, but this program has {}; build it again",
                     file, found[2], own[2]);
    if (found != own)
        where.refuse(
            "the plug-in '{}' was built with other headers of muwarp, Boost or the standard library; "
            "build it again",
            file);
    // The loader would map what is missing, and crash.
    Elf64_Ehdr elf{};
    if (bytes.starts_with(ELFMAG)) std::memcpy(&elf, bytes.data(), std::min(sizeof elf, bytes.size()));
    if (elf.e_shoff + (std::uint64_t{elf.e_shnum} * elf.e_shentsize) > bytes.size())
        where.refuse("the plug-in '{}' is cut short", file);
}

}  // namespace

void Library::add(components::Catalog catalog, const Where& where, const std::string& origin,
                  const std::shared_ptr<Adapter>& adapter) {
    for (ComponentType& type : catalog.types_) {
        check_description(type, where);
        if (const auto same = std::ranges::find(entries_, type.name, &Entry::name); same != entries_.end())
            where.refuse("there are two components named '{}': {} and {}", type.name, same->origin, origin);
        std::string name = type.name;
        entries_.push_back(
            {std::move(name), std::make_shared<ComponentType>(std::move(type)), origin, adapter});
    }
}

void Library::load(const std::filesystem::path& file, const Where& where) {
    check_stamp(file, where);
    void* const handle = dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW | RTLD_LOCAL);
    void* const entry = handle != nullptr ? dlsym(handle, "muwarp_plugin") : nullptr;
    if (entry == nullptr) where.refuse("the plug-in '{}' does not load: {}", file.string(), dlerror());
    if (std::ranges::find(loaded_, handle) != loaded_.end()) return;
    loaded_.push_back(handle);

    components::Catalog catalog;
    try {
        reinterpret_cast<void (*)(components::Catalog&)>(entry)(catalog);
    } catch (const std::exception& error) {
        where.refuse("the plug-in '{}' does not load: {}", file.string(), error.what());
    }
    add(std::move(catalog), where, file.filename());
}

const Library::Entry& Library::find(const std::string& name, const Where& where) const {
    const auto found = std::ranges::find(entries_, name, &Entry::name);
    if (found == entries_.end())
        where.refuse("there is no component '{}'{}", name, cosim::suggestion(name, entries_));
    return *found;
}

std::vector<void (*)(Library&)>& extensions() {
    static std::vector<void (*)(Library&)> all;
    return all;
}

}  // namespace muwarp::detail::parts
