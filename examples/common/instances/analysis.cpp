#include "instances/analysis.hpp"

namespace flowsplit {

template Findings analyze(const MotionRecord<float>&, const Inquiry&, const StageObserver&);
template Findings analyze(const MotionRecord<double>&, const Inquiry&, const StageObserver&);
template std::optional<SlowMotion> slow_motion(const FlowReader<float>&, const FlowReader<float>&);
template Beats beats(const Trace&, double);
template FlowReader<float> steps_of(const MotionRecord<float>&, Part, std::size_t, int);
template FlowReader<float> even_displacement(const MotionRecord<float>&, Part, std::size_t, int);
template Amplifying amplifying(const MotionRecord<float>&, std::size_t, Amplify, const StoreMaker<float>&,
                               const StageObserver&);
template class FlowInFrames<float>;

}  // namespace flowsplit
