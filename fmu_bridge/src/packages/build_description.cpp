#include "packages/build_description.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

constexpr std::string_view sources_folder = "sources/";

std::string with_slashes(std::string path) {
    std::ranges::replace(path, '\\', '/');
    return path;
}

bool is_cpp_file(const std::filesystem::path& file) {
    const std::string ending = lower_case(file.extension().string());
    return ending == ".cpp" || ending == ".cc" || ending == ".cxx" || ending == ".c++";
}

bool is_for_windows(const Element& set) {
    const std::string compiler = lower_case(set.find("compiler").value_or(""));
    return compiler.starts_with("visual") || compiler.starts_with("msvc") || compiler == "cl";
}

class RecipeReader {
public:
    RecipeReader(const Archive& archive, const Description& description, const std::string& fmu)
        : archive_(archive), description_(description), where_{fmu} {}

    BuildRecipe read() {
        const std::string file = "sources/buildDescription.xml";
        if (archive_.files().contains(file)) {
            const XmlFile xml(archive_.read(file, most_text_bytes), where_.file + '/' + file);
            read_configuration(choose(xml.root("fmiBuildDescription")));
        }
        if (recipe_.units.empty()) {
            for (const std::string& listed : description_.source_files) add(listed, "", {}, where_);
        }
        if (recipe_.units.empty() && description_.version > 1 && !archive_.files().contains(file)) guess();
        return std::move(recipe_);
    }

private:
    // Exporters that rename a model leave the old identifier here, so the only one will do.
    [[nodiscard]] Element choose(const Element& root) const {
        std::vector<Element> all = root.children("BuildConfiguration");
        std::set<std::string> identifiers;
        for (const Element& each : all) identifiers.insert(each.find("modelIdentifier").value_or(""));
        const auto is_native = [](const Element& each) {
            const std::string platform = each.find("platform").value_or("");
            return platform.starts_with(platform_tuple) ||
                   (platform == "linux64" && platform_tuple[0] == 'x');
        };
        std::erase_if(all, [&](const Element& each) {
            return (identifiers.size() > 1 && each.find("modelIdentifier") != description_.identifier) ||
                   (!is_native(each) && !each.find("platform").value_or("").empty());
        });
        const auto best = std::ranges::max_element(all, {}, [&](const Element& each) {
            return std::pair(std::ranges::none_of(each.children("SourceFileSet"), is_for_windows),
                             is_native(each));
        });
        return best != all.end() ? *best : root.child("none");
    }

    void read_configuration(const Element& configuration) {
        for (const Element& set : configuration.children("SourceFileSet")) {
            const std::vector<std::string> options = options_of(set);
            for (const Element& file : set.children("SourceFile"))
                add(file.get("name"), lower_case(set.find("language").value_or("")), options, file.where());
        }
        for (const Element& library : configuration.children("Library")) add_library(library);
    }

    static std::vector<std::string> options_of(const Element& set) {
        std::vector<std::string> options;
        for (const Element& folder : set.children("IncludeDirectory"))
            options.push_back(fmt::format("-I./{}", with_slashes(folder.get("name"))));
        for (const Element& definition : set.children("PreprocessorDefinition")) {
            const std::optional<std::string> value = definition.find("value");
            options.push_back(
                fmt::format("-D{}{}{}", definition.get("name"), value ? "=" : "", value.value_or("")));
        }
        const std::string given = set.find("compilerOptions").value_or("");
        const bool is_foreign = is_for_windows(set) || trimmed(given).starts_with('/');
        for (const std::string_view word : split_words(given)) {
            if (!is_foreign) options.emplace_back(word);
            if (is_foreign && word.size() > 2 && (word[1] == 'D' || word[1] == 'I'))
                options.push_back(fmt::format("-{}", word.substr(1)));
        }
        return options;
    }

    /// Names that were written on Windows may differ from the file's in case.
    [[nodiscard]] std::string source_named(const std::string& name, const Where& where) const {
        std::string path =
            (std::filesystem::path(sources_folder) / with_slashes(name)).lexically_normal().string();
        if (archive_.files().contains(path)) return path;
        for (const auto& [file, entry] : archive_.files()) {
            if (lower_case(file) == lower_case(path)) return file;
        }
        where.refuse("the FMU lists the source file '{}', but does not hold it", name);
    }

    void add(const std::string& name, const std::string& language, std::vector<std::string> options,
             const Where& where) {
        if (lower_case(std::filesystem::path(name).extension().string()).starts_with(".h")) return;
        const std::filesystem::path file = source_named(name, where);
        const bool names_cpp = language.starts_with("c++");
        const bool is_cpp = names_cpp || is_cpp_file(file);
        std::string year =
            language.substr(std::min(language.find_first_of("0123456789"), language.size()), 2);
        if (year.size() < 2 || is_cpp != names_cpp) year = "17";
        if (year == "23") year = is_cpp ? "2b" : "2x";
        options.insert(options.begin(), fmt::format("-std=gnu{}{}", is_cpp ? "++" : "", year));
        const std::string from_sources = file.lexically_relative("sources").string();
        if (std::ranges::count(recipe_.units, from_sources, &BuildRecipe::Unit::file) == 0)
            recipe_.units.push_back({from_sources, is_cpp, std::move(options)});
    }

    void add_library(const Element& library) {
        const std::string name = library.get("name");
        const std::set<std::string> spellings{name, name + ".a", "lib" + name + ".a", name + ".so",
                                              "lib" + name + ".so"};
        for (const auto& [file, entry] : archive_.files()) {
            const std::filesystem::path path = file;
            const std::string folder = path.parent_path().string();
            const bool is_native = folder.starts_with(fmt::format("binaries/{}", platform_tuple)) ||
                                   folder == "binaries/linux64";
            if (!is_native || !spellings.contains(path.filename())) continue;
            recipe_.libraries.insert(recipe_.libraries.end(),
                                     {"-L../" + folder, fmt::format("-l:{}", path.filename().string()),
                                      "-Wl,-rpath,$ORIGIN/../../" + folder});
            return;
        }
        const bool is_file = name.ends_with(".a") || name.find(".so") != std::string::npos;
        recipe_.libraries.push_back(fmt::format("-l{}{}", is_file ? ":" : "", name));
    }

    /// Every file at the top that no other includes, with headers from anywhere.
    void guess() {
        std::vector<std::string> names;
        std::string includes;
        std::set<std::string> folders;
        for (const auto& [file, entry] : archive_.files()) {
            if (file.starts_with(sources_folder) && file.ends_with(".h"))
                folders.insert(fmt::format("-idirafter../{}", file.substr(0, file.rfind('/'))));
            if (!file.starts_with(sources_folder) || !(file.ends_with(".c") || is_cpp_file(file))) continue;
            if (std::ranges::count(file, '/') == 1) names.push_back(file.substr(sources_folder.size()));
            const std::string text = archive_.read(file, most_text_bytes);
            for (const std::string_view line : split_words(text, "\n")) {
                if (trimmed(line).starts_with('#') && line.find("include") != std::string_view::npos)
                    includes += line;
            }
        }
        for (const std::string& name : names) {
            if (includes.find('"' + name + '"') == std::string::npos)
                add(name, "", {folders.begin(), folders.end()}, where_);
        }
        recipe_.is_guess = true;
    }

    const Archive& archive_;
    const Description& description_;
    Where where_;
    BuildRecipe recipe_;
};

}  // namespace

BuildRecipe read_build_recipe(const Archive& archive, const Description& description,
                              const std::string& fmu) {
    return RecipeReader(archive, description, fmu).read();
}

}  // namespace muwarp::cosim
