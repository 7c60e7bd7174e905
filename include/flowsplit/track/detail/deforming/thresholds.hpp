#pragma once

#include "flowsplit/detail/parallel.hpp"

// The thresholds and windows for bodies that deform, stage by stage. A `score` is a normalised correlation,
// and lengths are in pixels of the reference frame unless they say otherwise.
namespace flowsplit::detail::paths::deforming {

// Symptoms.

/// One template copes with a deformation gradient up to this far from the identity, as in a turn of 12°,
inline constexpr double large_gradient = 0.3;
/// and with a residual of up to this share of the contrast.
inline constexpr double changed_looks = 0.12;
/// A cell opens if it gains this much in width and height together. So many must, and so many more for each
/// that closes, before a crack is sought.
inline constexpr double open_gap = 1;
inline constexpr Index fewest_opening_cells = 8, openings_per_closing = 5;
/// Subsets are sent where there are symptoms in this share of the frames, and must explain the second share.
inline constexpr double ailing_share = 0.02;
inline constexpr double explained_share = 0.4;
/// A body is taken over if this share of what is seen of it had symptoms.
inline constexpr double mended_share = 0.02;
/// Strained paths within so many cells of it are not believed.
inline constexpr Index spoilt_cells = 4;

// Subsets.

/// The samples of a subset are spread until its contrast is less than this many times its gradient.
inline constexpr double longest_speckle = 2.8;

/// Takes the top of the spectrum off, so that bilinear sampling is good enough for a rough match.
inline constexpr double matching_blur = 0.95;
/// A subset needs this many times the gradient energy of white noise along its weaker direction,
inline constexpr double least_subset_texture = 2.5;
/// and this share of the stronger direction's, or it would slide along an edge.
inline constexpr double least_subset_roundness = 0.06;
/// Unrelated speckle seldom reaches this score, even when it is free to stretch.
inline constexpr double least_score = 0.75;
/// A match this good is not worth a second guess.
inline constexpr double sure_score = 0.95;
/// A template is renewed once its score has fallen to this share of its best.
inline constexpr double worn_score = 0.88;
/// Looks age all over a subset. If one half has this many times the residual of the other, it is covered.
inline constexpr double covered_contrast = 5;
/// The stiffness that holds a subset's stretch at its guess, over the information on its shift.
inline constexpr double stretch_stiffness = 0.02;
/// Two subsets agree if each puts the point between them within this distance of the other's.
inline constexpr double agreeing_distance = 1.5;
/// No area changes by more than this factor, either way.
inline constexpr double most_swelling = 25;

// Features.

/// Fewer subsets than this that are lost at once are left to their neighbours.
inline constexpr Index fewest_lost = 6;

// The mesh. A `misfit` is the squared difference of two windows over the sum of their variances.

/// A cell follows a path along which its misfit is less than this, and a pixel at an edge than the second.
inline constexpr double most_cell_misfit = 0.3;
inline constexpr double most_pixel_misfit = 0.6;
/// A cell looks for a better path if its misfit is this many times the median.
inline constexpr double suspect_misfit = 2.5;
/// It takes one that leaves less than this share of its own difference.
inline constexpr double better_misfit = 0.6;
/// Neighbouring cells are cut apart where their paths part by this much,
inline constexpr double least_gap = 0.7;
/// and by this many times the median, which is large while paths drift.
inline constexpr double gap_over_usual = 5;
/// A cell is material if it has this many times the variance of the noise, or lies in a gap of up to so many
/// cells between such.
inline constexpr double least_cell_contrast = 3;
inline constexpr Index widest_plain_gap = 8;
/// The mesh grows this many cells beyond the subsets.
inline constexpr int growth_rounds = 6;
/// A cell has strayed into a body if it is hidden in this share of the frames more than most.
inline constexpr double stray_share = 0.4;
/// A smaller body is taken for a chance match.
inline constexpr Index fewest_body_cells = 16;

// Looks.

inline constexpr Index most_looks = 10;
/// Light is smooth over this many cells.
inline constexpr double light_cells = 2;
/// A pixel loses weight once its residual has this many times the usual variance, and a cell in one frame
/// once it has the second times its own.
inline constexpr double restless_pixel = 2.5;
inline constexpr double restless_frame = 5;
/// A cell is hidden where its residual has this share of its own contrast.
inline constexpr double hidden_residual = 0.6;
/// Texture counts for as much as its gradient energy passes this many times that of the template's noise.
inline constexpr double noise_slopes = 2;

// The fit.

inline constexpr Index most_histories = 24;
/// A history that the frames tell less well than this, beside a quick one, can hold drift.
inline constexpr double weak_history = 0.2;
/// The smallest window, and the step from one to the next, in cells.
inline constexpr double least_radius = 2.3;
inline constexpr double radius_step = 1.5;
/// A smaller window takes over once what it finds has this many times the energy of chance.
inline constexpr double window_threshold = 1.8;
/// The variance of a window's prior, over the mean square of what it finds.
inline constexpr double prior_width = 4;
/// A cell loses weight once its pull has this χ², which chance gives to one in fifty.
inline constexpr double outlying_pull = 8;

inline constexpr double tolerated_shift = 0.1;
inline constexpr double steady_power = 1;
inline constexpr double sampling_bias = 0.001;
inline constexpr double unresolved_shift = 1.3;
inline constexpr double unresolved_slope = 2;
inline constexpr double leftover_edge = 2;
inline constexpr double gross_shift = 1;
inline constexpr double least_texture_share = 0.3;
inline constexpr Index widest_unseen_gap = 4;
inline constexpr double pooled_noise = 3;
inline constexpr double first_steps = 3;
inline constexpr double last_steps = 5;
inline constexpr double first_look = 0.05;
inline constexpr double look_decay = 0.6;
inline constexpr double last_look = 0.005;
inline constexpr double settled_step = 0.002;
inline constexpr double renewed_stiffness = 10;
}  // namespace flowsplit::detail::paths::deforming
