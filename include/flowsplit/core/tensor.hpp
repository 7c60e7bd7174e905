#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include "flowsplit/core/detail/xtensor.hpp"
#include "flowsplit/core/version.hpp"

namespace flowsplit {

/// The types that the library computes in.
template <class T>
concept Scalar = std::same_as<T, float> || std::same_as<T, double>;

/// The extent of a clip or a flow, as (t, y, x).
using Shape = std::array<std::size_t, 3>;

/// One number per sample, indexed (t, y, x); x points right and y down.
template <Scalar Real>
using Volume = xt::xtensor<Real, 3>;

/// One vector per sample, indexed (field, y, x, component); the components are (x, y).
template <Scalar Real>
using Flow = xt::xtensor<Real, 4>;

/// One vector per pixel, indexed (y, x, component); the components are (x, y).
template <Scalar Real>
using FlowField = xt::xtensor<Real, 3>;

/// One flag per pixel, indexed (y, x).
using Mask = xt::xtensor<bool, 2>;

}  // namespace flowsplit
