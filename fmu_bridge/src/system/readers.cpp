#include "system/readers.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

#include <fmt/format.h>

#include "import/value_text.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

std::string kind_of_file(const std::filesystem::path& path) {
    std::string extension = path.extension().string();
    for (char& letter : extension)
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return extension;
}

std::filesystem::path system_file_in(const std::filesystem::path& folder, const Sources& sources) {
    for (const char* usual : {"OspSystemStructure.xml", "SystemStructure.ssd"}) {
        if (sources.exists(folder / usual)) return folder / usual;
    }
    for (const char* kind : {".ssd", ".ssp", ".fmu"}) {
        std::vector<std::string> found;
        std::error_code ignored;
        for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
            if (kind_of_file(entry.path()) == kind) found.push_back(entry.path().filename());
        }
        std::ranges::sort(found);
        if (found.size() > 1)
            Where{folder}.refuse("the folder holds {}; name one of them", fmt::join(found, ", "));
        if (!found.empty()) return folder / found.front();
    }
    Where{folder}.refuse("the folder holds no OspSystemStructure.xml, and no .ssd, .ssp or .fmu");
}

}  // namespace

std::filesystem::path read_system(const std::filesystem::path& path, Sources& sources, System& system) {
    std::error_code error;
    const bool is_folder = std::filesystem::is_directory(path, error);
    if (error) Where{path}.refuse("cannot read it: {}", error.message());
    std::filesystem::path file = is_folder ? system_file_in(path, sources) : path;
    const std::string kind = kind_of_file(file);
    system.file = file.string();
    if (kind == ".fmu") {
        system.single = true;
        const InstanceId id = system.add(Component{file.stem().string(), sources.fmu(file), {system.file}});
        system.start = system.description(id).start;
        system.end = system.description(id).stop;
    } else if (kind == ".ssd" || kind == ".ssp") {
        read_ssp(file, sources, system);
    } else if (kind == ".xml") {
        read_osp(file, sources, system);
    } else {
        Where{file}.refuse(
            "a system is an .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one");
    }
    if (system.components().empty()) Where{file}.refuse("the system has no FMU");
    return file;
}

// One table holds all that is chosen, so it has a row as often as any simulator asks.
void read_log_config(std::string_view bytes, const std::string& file, System& system) {
    const XmlFile xml(bytes, file);
    const Element list =
        xml.top().child("simulators") ? xml.top().child("simulators") : xml.root("simulators");
    list.allow_only({"simulator", "configuration"});
    if (!system.recorded) system.recorded.emplace();
    std::uint64_t decimation = 0;
    for (const Element& simulator : list.children("simulator")) {
        simulator.allow_only({"variable"});
        const InstanceId id = system.instance(simulator.get("name"), simulator.where());
        const auto factor = simulator.number<std::uint32_t>("decimationFactor", 1);
        if (factor == 0) simulator.where().refuse("decimationFactor must be at least 1");
        decimation = std::gcd(decimation, factor);
        for (const Element& variable : simulator.children())
            system.record(system.port(id, variable.get("name"), variable.where()), variable.where());
        if (simulator.children().empty()) system.record_all(id, "*");
    }
    system.decimation = std::max<std::uint64_t>(decimation, 1);
}

void read_inputs(std::string_view bytes, const std::string& file, System& system) {
    const auto table = std::make_shared<const Table>(
        parse_table(bytes, file, [&](std::string_view name) { return system.find(name).has_value(); }));
    const Where where{file, table->header_line};
    for (std::size_t column = 0; column < table->names.size(); ++column) {
        system.add(Drive{.kind = Drive::Kind::table,
                         .target = system.port(table->names[column], where),
                         .where = where,
                         .table = table,
                         .column = column});
    }
}

// A name may hold an equals sign, and so may a value.
std::pair<Port, Literal> read_assignment(std::string_view text, const Where& where, const System& system) {
    const std::size_t first = text.find('=');
    if (first == std::string_view::npos) where.refuse("'{}' is not NAME=VALUE", text);
    std::size_t sign = first;
    while (sign != std::string_view::npos && !system.find(trimmed(text.substr(0, sign))))
        sign = text.find('=', sign + 1);
    const Port port =
        system.port(trimmed(text.substr(0, sign == std::string_view::npos ? first : sign)), where);
    return {port, {elements_in(text.substr(sign + 1), system.variable(port)), where}};
}

}  // namespace muwarp::cosim
