#pragma once

#include "flowsplit/detail/parallel.hpp"

// The thresholds and windows for bodies that deform, stage by stage. A `score` is a normalised correlation.
// Lengths are in pixels of the reference frame, unless they count cells.
namespace flowsplit::detail::paths::deforming {

// Symptoms.

/// One template copes with a deformation gradient up to this far from the identity, as in a turn of 12°,
inline constexpr double large_gradient = 0.3;
/// and with a residual of up to this share of the contrast.
inline constexpr double changed_looks = 0.12;
/// A cell opens if it gains this much in width and height together.
inline constexpr double open_gap = 1;
/// So many cells must open, and so many more for each that closes, before a crack is sought.
inline constexpr Index fewest_opening_cells = 8, openings_per_closing = 5;
/// Its lips are judged over so many cells to either side, of which the last is clear of the blend.
inline constexpr Index lip_cells = 3;
/// A gap that shuts more often in a block is a vibration, which layers follow better.
inline constexpr Index most_shuttings = 4;
/// Subsets are sent where there are symptoms in this share of the frames,
inline constexpr double ailing_share = 0.02;
/// and must explain this share of those. Cells that flash, and blood that flows, stay below it.
inline constexpr double explained_share = 0.4;
/// Looks age all over a body, and not in one spot as where a cell lights up. So many groups must show it,
inline constexpr Index fewest_aged_groups = 2;
/// and must not have been lost for more than so many frames in a row.
inline constexpr Index longest_absence = 8;
/// The first looks are gone once they have less than this score.
inline constexpr double lost_likeness = 0.5;
/// A body is taken over if it explains the symptoms of this many cells in one frame, as in a neck,
inline constexpr double fewest_mended_cells = 16;
/// or of this share of them. Only that counts for changed looks, since one template copes with a few spots.
inline constexpr double ailing_part = 0.25;
/// Other paths that are strained within so many cells of it have been dragged along, and are dropped.
inline constexpr Index spoilt_cells = 4;
/// So is the rest of a layer that has this share of its cells on such bodies.
inline constexpr double dragged_share = 0.1;

// Subsets.

/// Takes the top of the spectrum off, so that bilinear sampling is good enough for a rough match.
inline constexpr double matching_blur = 0.95;
/// The samples of a subset are spread until its contrast is less than this many times its gradient.
inline constexpr double longest_speckle = 2.8;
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
/// The stiffness that holds a subset's stretch at its guess, over the information on its shift. A later
/// template would take ageing for stretch, and so is held about as firmly as its own data pull.
inline constexpr double stretch_stiffness = 0.02, renewed_stiffness = 10;
/// The share of the gaps to its neighbours that a subset closes when it is renewed.
inline constexpr double relaxation = 0.5;
/// Two subsets agree if each puts the point between them within this many samples of the other's.
inline constexpr double agreeing_distance = 1.5;
/// Neighbours overlap, so fewer than this many may share a chance match.
inline constexpr Index fewest_subsets = 6;
/// The search by features ends once less than this share of what was lost is left.
inline constexpr double unsought_share = 0.25;
/// No area changes by more than this factor, either way.
inline constexpr double most_swelling = 25;

// The mesh. A `misfit` is the squared difference of two windows over the sum of their variances.

/// A cell is material if it has this many times the variance of the noise,
inline constexpr double least_cell_contrast = 3;
/// or lies in a gap of up to so many cells between such.
inline constexpr Index widest_plain_gap = 8;
/// A cell follows a path along which its misfit is less than this. A pixel at an edge is partly blended.
inline constexpr double most_cell_misfit = 0.3, most_pixel_misfit = 0.6;
/// A cell looks for a better path if its difference is this many times the median,
inline constexpr double suspect_misfit = 2.5;
/// and takes one that leaves less than this share of it.
inline constexpr double better_misfit = 0.6;
/// Neighbouring cells are cut apart where their paths part by this much,
inline constexpr double least_gap = 0.7;
/// and by this many times the upper quartile, which is large while paths drift.
inline constexpr double gap_over_usual = 5;
/// The mesh grows this many cells beyond the subsets.
inline constexpr int growth_rounds = 6;
/// A cell has strayed into a body if it is hidden in this share of the frames more than most.
inline constexpr double stray_share = 0.4;
/// A hidden cell keeps its path if cells are seen within this many on all sides.
inline constexpr Index carrying_cells = 6;
/// A cell beside one that is hidden is partly covered if it has less than this weight.
inline constexpr double covered_weight = 0.5;
/// A smaller body is taken for a chance match.
inline constexpr Index fewest_body_cells = 16;

// Looks.

inline constexpr Index most_looks = 10;
/// A look needs this share of the strongest one's variance at first, which is what an error of a third of a
/// pixel gives. The share falls by the second factor with each step, down to the third value.
inline constexpr double first_look = 0.05, look_decay = 0.6, last_look = 0.005;
/// Light is smooth over this many cells.
inline constexpr double light_cells = 2;
/// The gain is fitted while there are no more looks than a change of light or focus makes.
inline constexpr Index most_lit_looks = 2;
/// Contrast may fall to this share before the material counts as hidden.
inline constexpr double least_gain = 0.4;
/// The gain is held back where the energy of a cell is less than this, in units of the frame's variance.
inline constexpr double least_gain_contrast = 0.05;
/// A pixel loses weight once its residual has this many times the usual variance,
inline constexpr double restless_pixel = 2.5;
/// and loses it twice as fast if a shift of this size could not explain that.
inline constexpr double tolerated_shift = 0.1;
/// A cell loses weight in a frame where its residual has this many times its own usual variance.
inline constexpr double restless_frame = 5;
/// It is hidden where that is this share of its contrast.
inline constexpr double hidden_residual = 0.6;
/// One that was not seen must get under this share to be found, which a chance match does not. That is
/// too much to ask of looks that age, as their templates have not learnt from such frames.
inline constexpr double found_residual = 0.3;
/// The weight of a frame in which a path is only a guess.
inline constexpr double guessed_weight = 0.001;
/// Texture counts for as much as its gradient energy passes this many times that of the template's noise.
inline constexpr double noise_slopes = 2;
/// The picture tells the motion of a cell that has this share left, or lies in a gap of up to so many cells.
inline constexpr double least_texture_share = 0.3;
inline constexpr Index widest_unseen_gap = 4;

// The fit.

/// The steps before the mesh is revised, and those after, end once they are this small beside the error of
/// one cell in one frame. Looks that age take the most.
inline constexpr double roughly_settled_step = 0.7, settled_step = 0.3;
inline constexpr int most_steps = 8;
/// A frame that tells less than this share of what the best does of a body is left out.
inline constexpr double blind_share = 0.003;
inline constexpr Index most_histories = 24;
/// A history that the frames tell less well than this, beside a quick one, can hold drift.
inline constexpr double weak_history = 0.2;
/// The noise of pulls is at least this share of what the residual predicts. That of many together is at most
/// the second times that of one, since more is likely to be motion.
inline constexpr double least_pull_noise = 0.3, most_shared_noise = 3;
/// The noise measured round a cell counts with this share, which leaves a margin for its own scatter.
inline constexpr double local_share = 0.8;
/// A cell loses weight once its pull has this χ², which chance gives to one in fifty.
inline constexpr double outlying_pull = 8;
/// The smallest window in cells, which holds 21 of them, and the step from one small window to the next.
inline constexpr double least_radius = 2.3, radius_step = 1.5;
/// The distance between windows, over their radius.
inline constexpr double window_pitch = 0.7;
/// A window takes over once what it finds has this many times the energy of chance. The second value holds
/// where the larger windows have taken over too, since fine detail seldom comes alone.
inline constexpr double window_threshold = 2, active_threshold = 1.2;
/// The variance of a window's prior, over the mean square of what it finds.
inline constexpr double prior_width = 4;

// Uncertainty.

/// A field that needs windows has detail that they miss. Its mean square error is this many times its
/// variance, and that of its slopes more, since the windows suit the values.
inline constexpr double unresolved_value = 1.9, unresolved_slope = 4;
/// The error of sampling between pixels, which no number of frames removes.
inline constexpr double sampling_bias = 0.0005;
/// A stretched picture shows other detail than the reference, which biases the strain by this share of
/// itself.
inline constexpr double stretch_bias = 2e-4;
/// Pulls that are left count as motion beyond this many times their noise.
inline constexpr double leftover_edge = 2;
/// A residual that a shift of this size would have made is likely to have come from one.
inline constexpr double gross_shift = 1;

}  // namespace flowsplit::detail::paths::deforming
