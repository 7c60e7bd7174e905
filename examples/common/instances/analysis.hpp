#pragma once

#include "flowsplit/analysis/amplify_paths.hpp"
#include "flowsplit/analysis/analyze.hpp"

// The library's analysis, compiled once.
namespace flowsplit {

extern template Findings analyze(const MotionRecord<float>&, const Inquiry&, const StageObserver&);
extern template Findings analyze(const MotionRecord<double>&, const Inquiry&, const StageObserver&);
extern template std::optional<SlowMotion> slow_motion(const FlowReader<float>&, const FlowReader<float>&);
extern template Beats beats(const Trace&, double);
extern template FlowReader<float> steps_of(const MotionRecord<float>&, Part, std::size_t, int);
extern template FlowReader<float> even_displacement(const MotionRecord<float>&, Part, std::size_t, int);
extern template Amplifying amplifying(const MotionRecord<float>&, std::size_t, Amplify,
                                      const StoreMaker<float>&, const StageObserver&);
extern template class FlowInFrames<float>;

}  // namespace flowsplit
