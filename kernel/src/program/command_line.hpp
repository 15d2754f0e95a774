#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "checkpoints/checkpoint_header.hpp"
#include "muwarp/options.hpp"
#include "study/study_file.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming): the library's name
class App;
}

namespace muwarp::detail {

/// The flags of every simulation program, and those that its model adds.
class CommandLine {
public:
    /// Takes a flag's text. Throws InputError, to which the flag's name is added.
    using Reader = std::function<void(const std::string&)>;

    CommandLine(std::string description, Options defaults);
    CommandLine(const CommandLine&) = delete;
    CommandLine& operator=(const CommandLine&) = delete;
    ~CommandLine();

    /// `show` gives the present value as a text that `read` takes.
    void add_model_flag(const std::string& name, const std::string& value_name, const std::string& help,
                        std::function<std::string()> show, Reader read);
    void add_switch(const std::string& name, const std::string& help, bool& value);
    void add_list(const std::string& name, const std::string& help, std::vector<std::string>& values);
    void add_output(const std::string& name, const std::string& help, std::string& path);
    void add_argument(const std::string& name, const std::string& help, std::string& path, bool required);
    void begin_section(const std::string& heading, bool stored);
    void add_example(const std::string& flags) { examples_.push_back(flags); }

    /// Returns the text to print instead of running, for --help and --version. Throws InputError.
    std::optional<std::string> parse(int argc, const char* const* argv);

    /// Takes the model's flags, and the end if none was given, from a checkpoint. Throws an InputError if a
    /// flag that was given contradicts it.
    void adopt(const CheckpointHeader& header);
    /// The same from a study's file. What was given then counts as given now.
    void adopt(const study::Recipe& recipe, std::uint64_t first_seed);

    /// Throws an InputError if a time in a common flag does not fit the resolution, which may have changed
    /// since `parse`.
    void check_times() const;

    [[nodiscard]] bool given(const std::string& flag) const;
    void assume_given(const std::string& flag, bool is_given) { assumed_[flag] = is_given; }
    [[nodiscard]] Origin origin() const;
    [[nodiscard]] bool asks_for_study() const { return replications_ > 0 || !precision_.empty(); }
    [[nodiscard]] study::Recipe recipe() const;
    [[nodiscard]] const std::string& name() const { return name_; }
    Options& options() { return options_; }
    /// By flag: the files to write that Options does not name. An empty path is none.
    [[nodiscard]] const std::map<std::string, std::string>& outputs() const { return outputs_; }
    /// Also sets the model's variable, if the flag has one.
    void set_output(const std::string& flag, const std::string& path);

private:
    struct ModelFlag {
        std::function<std::string()> show;
        Reader read;
        std::string initial;
        bool may_change = false;
    };

    void add(const std::string& group, const std::string& name, const std::string& value_name,
             const std::string& help, const std::string& shown_default, Reader read);
    void store(const std::string& name, std::function<std::string()> show, Reader read);
    void add_common_flags();
    void add_study_flags();
    void require_same(const std::string& flag, const std::string& own, const std::string& stored) const;
    void adopt_model_flags(const Origin& origin);

    std::unique_ptr<CLI::App> app_;
    std::string name_ = "muwarp";
    Options options_;
    std::map<std::string, std::string> outputs_;
    std::map<std::string, std::string*> output_variables_;
    std::map<std::string, ModelFlag> model_flags_;
    /// Of the common flags that take a value, unless the model has one of that name.
    std::map<std::string, Reader> common_readers_;
    std::map<std::string, bool> assumed_;
    std::uint64_t replications_ = 0;
    std::vector<std::string> precision_;
    std::vector<std::string> examples_;
    std::string section_ = "Model";
    bool section_is_stored_ = true;
    std::string argument_;
    bool needs_argument_ = false;
    /// The text of each common flag that gave a time.
    std::map<std::string, std::string> times_;
};

}  // namespace muwarp::detail
