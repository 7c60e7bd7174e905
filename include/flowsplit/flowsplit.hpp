#pragma once

// The whole library.

#include "flowsplit/analysis/amplify.hpp"
#include "flowsplit/analysis/arrows.hpp"
#include "flowsplit/analysis/displacement.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/oscillation.hpp"
#include "flowsplit/analysis/picture.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "flowsplit/core/clip.hpp"
#include "flowsplit/core/error.hpp"
#include "flowsplit/core/grid.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/diffusivity/charbonnier.hpp"
#include "flowsplit/diffusivity/quadratic.hpp"
#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/operators/gradient.hpp"
#include "flowsplit/operators/primitives.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "flowsplit/paper/fixed_point.hpp"
