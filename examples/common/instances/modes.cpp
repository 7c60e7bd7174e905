#include "flowsplit/analysis/modes.hpp"

namespace flowsplit {

template std::vector<Mode<float>> modes(const FlowReader<float>&, const ModeSearch&,
                                        const std::function<void(double)>&);

}  // namespace flowsplit
