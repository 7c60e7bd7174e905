#pragma once

#include "flowsplit/analysis/analyze.hpp"

// The library's analysis, compiled once and in two files, so that both can be compiled at a time.
namespace flowsplit {

extern template std::vector<Mode<float>> modes(const FlowReader<float>&, const ModeSearch&,
                                               const std::function<void(double)>&);
extern template Findings analyze(const MotionRecord<float>&, const Inquiry&, const StageObserver&);
extern template Findings analyze(const MotionRecord<double>&, const Inquiry&, const StageObserver&);
extern template std::optional<SlowMotion> slow_motion(const FlowReader<float>&, const FlowReader<float>&);
extern template Beats beats(const Trace&, double);

}  // namespace flowsplit
