#include "instances/analysis.hpp"

namespace flowsplit {

template Findings analyze(const MotionRecord<float>&, const Inquiry&, const StageObserver&);
template Findings analyze(const MotionRecord<double>&, const Inquiry&, const StageObserver&);
template std::optional<SlowMotion> slow_motion(const FlowReader<float>&, const FlowReader<float>&);
template Beats beats(const Trace&, double);

}  // namespace flowsplit
