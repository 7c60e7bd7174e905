#include "measure/slow_motion.hpp"

#include "instances/analysis.hpp"
#include "measure/record.hpp"

namespace flowsplit::common {

Json report_slow_motion(const Result& flow) {
    const MotionRecord<float> record = record_of<float>(flow);
    const std::optional<SlowMotion> slow = slow_motion(record, context().threads);
    if (!slow) return {};
    warn(describe(*slow, record.timing.fps));
    return {{"period", slow->period}, {"amplitude", slow->amplitude}, {"cutoff", slow->cutoff}};
}

double cutoff_for(const Decomposition<float>& quick) { return cutoff_clear_of(slow_motion(quick)); }

}  // namespace flowsplit::common
