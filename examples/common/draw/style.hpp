#pragma once

namespace flowsplit::common {

/// How a flow is drawn.
enum class Style { wheel, magnitude, arrows };

}  // namespace flowsplit::common
