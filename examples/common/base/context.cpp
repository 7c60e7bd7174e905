#include "base/context.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <new>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/machine.hpp"

namespace flowsplit::common {
namespace {

thread_local const Context* current_context = nullptr;

std::string duration_text(double seconds) {
    const auto whole = std::llround(std::min(seconds, 1e9));
    if (whole < 100) return std::to_string(whole) + " s";
    const auto minutes = (whole + 30) / 60;
    if (minutes < 100) return std::to_string(minutes) + " min";
    return std::to_string(minutes / 60) + " h " + std::to_string(minutes % 60) + " min";
}

void check_cancelled(const Context& context) {
    if (context.is_cancelled && context.is_cancelled()) throw Interrupted();
}

locale_t locale_with_plain_numbers() {
    locale_t own = duplocale(uselocale(nullptr));
    own = own == nullptr ? nullptr : newlocale(LC_NUMERIC_MASK, "C", own);
    if (own == nullptr) throw std::bad_alloc();
    return own;
}

}  // namespace

std::size_t Team::sum(std::size_t count) const {
    std::vector<double> negated(size);
    negated[rank] = -static_cast<double>(count);
    minimum(negated);
    return static_cast<std::size_t>(-std::accumulate(negated.begin(), negated.end(), 0.0));
}

void Team::barrier() const { std::ignore = sum(0); }

std::string StageProgress::text() const {
    if (!fraction) return std::string(stage) + ' ' + done;
    constexpr std::size_t width = 24;
    const auto filled = static_cast<std::size_t>(*fraction * width);
    const std::string bar = std::string(stage) + " [" + std::string(filled, '#') +
                            std::string(width - filled, '.') + "] " +
                            std::to_string(static_cast<int>(100 * *fraction)) + '%';
    if (*fraction >= 1) return bar + " in " + duration_text(seconds);
    return seconds_left ? bar + ", " + duration_text(*seconds_left) + " left" : bar;
}

std::size_t Context::memory_budget() const {
    static const std::size_t allowed = allowed_memory();
    return memory ? *memory : allowed / 2 / team.on_this_machine;
}

std::size_t Context::memory_beside(std::size_t bytes) const {
    const std::size_t budget = memory_budget();
    return budget - std::min(budget, program_memory + bytes);
}

InContext::InContext(const Context& context)
    : outer_(current_context),
      checkpoint_([&context] { check_cancelled(context); }),
      plain_numbers_(locale_with_plain_numbers()),
      outer_locale_(uselocale(plain_numbers_)) {
    current_context = &context;
}

InContext::~InContext() {
    current_context = outer_;
    uselocale(outer_locale_);
    freelocale(plain_numbers_);
}

const Context& context() {
    static const Context silent;
    return current_context != nullptr ? *current_context : silent;
}

void warn(const std::string& message) {
    if (context().on_warning && team().leads()) context().on_warning(message);
}

void tell(const std::string& message) {
    if (context().on_note && team().leads()) context().on_note(message);
}

void check_interrupt() { check_cancelled(context()); }

Stage::~Stage() {
    if (context_.on_stage_end && context_.team.leads()) context_.on_stage_end();
}

void Stage::report(StageProgress progress) const {
    check_cancelled(context_);
    if (!context_.on_progress || !context_.team.leads() || finished_) return;
    progress.seconds = std::chrono::duration<double>(Clock::now() - start_).count();
    if (const double now = progress.fraction.value_or(0); now > start_fraction_)
        progress.seconds_left = progress.seconds * (1 - now) / (now - start_fraction_);
    context_.on_progress(progress);
}

void Stage::update(double fraction) {
    report({.stage = name_, .fraction = fraction > 0 ? std::min(fraction, 1.0) : 0});
    finished_ = finished_ || fraction >= 1;
}

void Stage::update(const std::string& done) { report({.stage = name_, .done = done}); }

void Stage::resume_at(double fraction) {
    start_fraction_ = fraction;
    start_ = Clock::now();
}

std::function<void(std::string_view, double)> stage_observer() {
    return [current = std::make_shared<std::optional<Stage>>()](std::string_view name, double fraction) {
        std::optional<Stage>& stage = *current;
        (stage && stage->name() == name ? *stage : stage.emplace(name)).update(fraction);
    };
}

}  // namespace flowsplit::common
