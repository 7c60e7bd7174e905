#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "base/context.hpp"
#include "options/jobs.hpp"

namespace flowsplit::common {

/// Sets a job's options from their text, under the names of the command's flags. The command and Python both
/// go through it, so they take the same values and refuse them in the same words. It refers to the options
/// and the context, whose --threads and --memory it sets.
class OptionTable {
public:
    OptionTable(TrackOptions& options, Context& context);
    OptionTable(DecomposeOptions& options, Context& context);
    OptionTable(AnalyzeOptions& options, Context& context);
    OptionTable(BatchOptions& options, Context& context);
    OptionTable(StrainOptions& options, Context& context);
    OptionTable(RenderOptions& options, Context& context);
    OptionTable(StabilizeOptions& options, Context& context);
    OptionTable(AmplifyOptions& options, Context& context);
    OptionTable(ResultPlace& place, Context& context);
    OptionTable(StrainPlace& place, Context& context);
    explicit OptionTable(Context& context);
    OptionTable(const OptionTable&) = delete;
    OptionTable& operator=(const OptionTable&) = delete;

    /// Such as "--crop". A switch ignores its text, and an option with a list adds to that.
    void set(const std::string& flag, const std::string& text);

    /// Call it once all are set. It refuses options that do not go together.
    void finish() const;

    [[nodiscard]] std::vector<std::string> flags() const;

private:
    using Setter = std::function<void(const std::string& flag, const std::string& text)>;

    template <class Target, class Parse>
    void add(const char* flag, Target& target, const Parse& parse);
    template <class Choice>
    void add_choice(const char* flag, Choice& choice);
    void add_switch(const char* flag, bool& target);

    void add_selection(Selection& selection);
    void add_tracking(TrackOptions& options);
    void add_measuring(AnalyzeOptions& options);
    void add_place(ResultPlace& place);
    void add_solver(SolveSettings& settings);
    void add_new_clip(NewClipOptions& options);

    void refuse(const std::vector<const char*>& flags, const std::string& problem) const;
    void finish_solver(SolveSettings& settings) const;

    std::map<std::string, Setter> setters_;
    std::map<std::string, std::vector<std::string>> given_;
    std::function<void()> finish_ = [] {};
};

}  // namespace flowsplit::common
