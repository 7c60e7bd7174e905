#pragma once

// Where the tracker draws the line between evidence and chance. None depends on the clip, as each is relative
// to a noise or a contrast that is measured.
namespace flowsplit::detail::paths {

// Rough paths.

/// A patch sees along a direction if its texture there passes this share of a true match's cost.
inline constexpr double least_texture = 0.7;

/// An octave is plain unless some patches pass that test at this many times the cost.
inline constexpr double clear_texture = 2;

/// A match is poor if it leaves this share of a patch's energy.
inline constexpr double poor_match = 0.08;

// Looks.

/// Light is fitted over this many blocks of 8 pixels.
inline constexpr double light_reach = 1.1;

/// Bands of light must explain this share of a typical row's change.
inline constexpr double banded_share = 0.3;

/// A point is unlike itself if its squared residual passes its noise and this share of the local contrast,
inline constexpr double contrast_tolerance = 0.8;

/// together with this share of the frame's.
inline constexpr double least_tolerance = 0.03;

/// A lasting residual counts this many times more than noise, once it is a change of looks.
inline constexpr double looks_penalty = 100;

/// A slope is used if its variance is this many times the template's noise.
inline constexpr double least_slope = 2.5;

// Layers.

/// Rough paths that differ by fewer pixels may be one.
inline constexpr double rough_resolution = 0.25;

/// A node is apart if its squared misfit is this many times the usual.
inline constexpr double apart_misfit = 16;

/// At an outline the misfit falls this many times faster than beside it,
inline constexpr double outline_steepness = 4;

/// along at least this share of the rim.
inline constexpr double outline_share = 0.4;

/// A pixel of outline, against a pixel's vote of up to 1.
inline constexpr double outline_cost = 0.5;

/// A small layer must explain this share of the unrest at its pixels.
inline constexpr double explained_share = 0.65;

/// Pixels on an outline weigh up to this many times less.
inline constexpr double rim_distrust = 60;

/// A blended layer is a line if its weaker texture is under this share of the stronger.
inline constexpr double thin_roundness = 0.15;

// Histories and shapes.

/// Deviations by which a history must pass the largest singular value of noise,
inline constexpr double noise_edge = 1.5;

/// and the same within a narrow band.
inline constexpr double tone_edge = 2.5;

/// The χ² at which a term of an affine motion begins to count.
inline constexpr double affine_threshold = 6;

/// A measured variance of a spline's coefficients is widened by this, to flatten peaks less.
inline constexpr double prior_widening = 1.5;

/// A steady vibration of this many deviations over √frames could go unnoticed.
inline constexpr double missed_vibration = 2.5;

/// Texture tells a motion if it passes this share of the template's noise.
inline constexpr double least_sight = 0.8;

}  // namespace flowsplit::detail::paths
