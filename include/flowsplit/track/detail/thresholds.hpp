#pragma once

#include <cstddef>

// The tracker's thresholds and windows, stage by stage. A variance is a share of the frame's own, and a
// `reach` is the standard deviation of a Gaussian window in pixels. An `edge` counts standard deviations of
// chance. A share or a factor has no unit.
namespace flowsplit::detail::paths {

// Reading.

/// The variance below which a pattern may be the work of rounding or of a codec.
inline constexpr float faintest = 1.5e-4F;
/// A reference frame with less than this share of the usual contrast is too dark to define the points.
inline constexpr double dark_contrast = 0.2;
/// The frame that replaces it has at least this share, so that it is not halfway through a fade.
inline constexpr double lit_contrast = 0.7;

// Rough paths by patches. A cost is a patch's sum of squared differences, and its energy is that from its
// mean.

/// A patch sees along a direction if its texture there passes this share of a true match's cost.
inline constexpr double least_texture = 0.7;
/// Along an edge the weaker direction is the pixel grid's, while it has less than this share of the stronger.
inline constexpr double edge_roundness = 0.02;
/// An octave is plain unless some patches see at this many times the cost, which noise alone never gives.
inline constexpr double clear_texture = 2;
/// A patch's contrast may fall to this share, or rise by its inverse. A wider range lets plain areas match
/// anything.
inline constexpr double least_gain = 0.64;
/// A match that leaves less than this share of the energy, beside noise, needs no rival.
inline constexpr double good_match = 0.04;
/// An octave whose better matches leave this share has lost its place.
inline constexpr double poor_match = 0.08;
/// A patch is found if it leaves less than this share. One that straddles an outline leaves more.
inline constexpr double found_match = 0.25;
/// A match that leaves more than this share is no better a guess than where the patch was expected.
inline constexpr double useless_match = 0.6;
/// A frame is searched for a jump when its matches cost this many times those of the first frames.
inline constexpr double jump_cost = 6;
/// No match is better than this many pixels, since it is interpolated bilinearly.
inline constexpr double finest_match = 0.05;
/// A patch is drawn again after this much strain, which moves its corners by half a pixel.
inline constexpr double redrawn_strain = 0.12;

// Rough paths of dim clips.

/// A clip may be dim if the variance of its finest pattern passes this,
inline constexpr double least_dim_grain = 0.03;
/// and it is if no more than this share of the patches have a clear texture.
inline constexpr double dim_clear_share = 0.25;
/// A picture with a shorter side, in pixels, is hardly more than a patch.
inline constexpr std::ptrdiff_t least_dim_side = 24;
/// The whole picture is sought this many pixels of half the size from where it was.
inline constexpr std::ptrdiff_t faint_search = 8;
/// The highest of some 300 correlations of noise stays under this edge.
inline constexpr double faint_edge = 3.5;
/// The reach, at half the size, of the mean that is taken off and of the contrast that is made even.
inline constexpr double faint_reach = 2.5;
/// The variance of a correlation of that band of noise, over that of white noise.
inline constexpr double faint_correlated = 2;
/// Of two peaks, the farther loses this many deviations for each pixel, so that a pattern does not slip.
inline constexpr double faint_prior = 0.1;
/// A patch keeps its own match at this inverse variance, in pixels⁻², which a bright thing in a dim scene
/// has.
inline constexpr double sure_match = 12;
/// Every node then has this inverse variance, so that the bright thing does not outvote the scene.
inline constexpr double faint_weight = 3;

// Relocking.

/// Gauss-Newton finds its way from this many pixels off, so nearer guesses are not tried.
inline constexpr double lock_range = 1.5;
/// A guess must correlate this many times better, so that another period of a grid never wins,
inline constexpr double relock_margin = 1.3;
/// and better than this edge.
inline constexpr double least_likeness = 1.5;

// Light.

/// The reach of smooth light. A narrower one would take up the motion of soft texture.
inline constexpr double light_reach = 11;
/// The reach of abrupt light, which is about that of the sharpest edge of a shadow.
inline constexpr double abrupt_reach = 3.2;
/// The reach over which its power is pooled for the F-test, which spans that edge.
inline constexpr double abrupt_pool = 5;
/// An abrupt offset must explain this share of what is left. White noise gives a third of that.
inline constexpr double abrupt_offset = 0.06;
/// An abrupt gain must explain this share. It is tested cell by cell, and so more strictly.
inline constexpr double abrupt_gain = 0.15;
/// A change counts for at most this many times the frame's contrast, so that a wild sample does not spread.
inline constexpr double widest_change = 8;
/// A gain differs from the frame's by at most this factor. More is something else in front.
inline constexpr double widest_gain = 2.5;
/// A gain is measured where the local variance passes this,
inline constexpr double gain_ridge = 0.01;
/// and this many times the template's noise, which would seem to be dimmed in every frame.
inline constexpr double gain_noise_ridge = 8;
/// The weight of a mismatch in the light. At 0 a place that a shadow has made a mismatch would stay one.
inline constexpr double mismatch_weight = 0.1;
/// A pixel shows the light less once its variance is this many times the usual, as on a blended rim,
inline constexpr double steady_range = 2;
/// but keeps this weight, so that a whole area of such pixels still has a light.
inline constexpr double least_steadiness = 0.05;
/// The rows of the two halves of a frame correlate by this much under bands of flicker,
inline constexpr double banded_likeness = 0.3;
/// and bands explain this share of a typical row's change.
inline constexpr double banded_share = 0.3;
/// The light flickers if this share of the frames have bands. Some are in phase with the template.
inline constexpr double banded_frames = 0.4;
/// The limit of a coefficient of blur or tone, at three times the template's widest blur.
inline constexpr double widest_rendering = 12;

// The template and its weights.

/// It starts from one more frame for each this much variance of the finest pattern.
inline constexpr double tolerated_grain = 0.025;
/// The roll-off of the splines spreads one independent sample of noise over this many pixels.
inline constexpr double samples_per_value = 2.6;
/// The least variance of a residual, which keeps the weights of a noiseless clip finite.
inline constexpr double least_variance = 1e-6;
/// White noise varies over a frame by up to this factor, as that of photons does. More is misfit.
inline constexpr double noise_range = 3;
/// A residual is correlated in time above this edge.
inline constexpr double coloured_edge = 2.5;
/// A residual that lasts counts this many times more than white noise, as the frames do not average it out.
inline constexpr double lasting_penalty = 6;
/// The reach of the template's local contrast, which is a little over that of a rough path's error.
inline constexpr double contrast_reach = 2.5;
/// The reach of the structure tensor that tells texture from the template's noise.
inline constexpr double texture_reach = 1.8;
/// A slope is used if its variance is this many times the template's noise.
inline constexpr double least_slope = 2.5;
/// The reach of the mean that the control pattern lacks. It leaves the gradient's own spectrum.
inline constexpr double detail_reach = 1.5;
/// A point is a mismatch if its squared residual passes the sum of this many times its noise,
inline constexpr double noise_tolerance = 5;
/// this share of the local contrast, which a shift of a pixel or two leaves,
inline constexpr double contrast_tolerance = 0.8;
/// and this share of the frame's.
inline constexpr double least_tolerance = 0.03;

// Outliers in time.

/// The reach of a cell's disturbance, which holds enough pixels to measure a variance within a third.
inline constexpr double disturbance_reach = 2.8;
/// What a local shift explains is no disturbance. It counts this many times, as real motion is not quite a
/// shift.
inline constexpr double motion_credit = 1.25;
/// Motion of a strong edge passes for abrupt light with up to this share of its power.
inline constexpr double motion_as_light = 0.5;
/// Abrupt light disturbs this many times more than its power, since its errors are alike over many pixels.
inline constexpr double abrupt_disturbance = 4;
/// A cell keeps its weight up to this many times its usual disturbance, which noise alone reaches,
inline constexpr double tolerated_disturbance = 2;
/// with this share of its contrast added for interpolation.
inline constexpr double tolerated_contrast = 0.005;
/// A frame keeps its weight up to this many times the usual, which the median of its cells reaches.
inline constexpr double tolerated_frame = 1.15;
/// Only this share of the frames, the noisiest, can lose weight as a whole. Under a codec all that move are
/// noisier.
inline constexpr double noisy_frames = 0.3;
/// A node that shows less than this share goes over to the paths that the rest suggests.
inline constexpr double least_share = 0.6;
/// So many shapes carry a hidden node. Further ones are too faint to matter.
inline constexpr std::ptrdiff_t most_shapes = 10;

// Layers from rough paths.

/// The dominant motion is that of this share of the nodes, so that a door may fill more than half the view.
inline constexpr double dominant_share = 0.3;
/// Rough paths that differ by fewer pixels may be one,
inline constexpr double rough_resolution = 0.25;
/// as may those within this edge.
inline constexpr double rough_edge = 3;
/// A node is apart if its squared misfit is this many times the usual.
inline constexpr double apart_misfit = 16;
/// At an outline the misfit falls this many times faster than beside it,
inline constexpr double outline_steepness = 4;
/// along at least this share of the rim.
inline constexpr double outline_share = 0.4;
/// A smaller group of nodes, or a layer of fewer pixels, may be a chance match of a single patch.
inline constexpr int fewest_nodes = 5, fewest_pixels = 24;

// Layers from what the fit leaves. An excess is the mean logarithm of the scatter over what is tolerated.

/// So many frames are compared. They measure a variance to a fifth.
inline constexpr std::ptrdiff_t proposal_frames = 48;
/// Scatter is tolerated up to this many times 1 / √frames above the noise,
inline constexpr double proposal_edge = 3;
/// and this share of the local contrast, which interpolation leaves.
inline constexpr double proposal_contrast = 0.002;
/// A pixel's vote is half cast when the fit has gained this share of the tolerated scatter.
inline constexpr double proposal_doubt = 0.5;
/// The vote against a new layer at every pixel, which keeps noise from joining up.
inline constexpr double proposal_bias = 0.12;
/// The part of that which is waived round a region that has been accepted.
inline constexpr double proposal_growth = 0.08;
/// A pixel of a region's outline, against a pixel's vote of up to 1.
inline constexpr double proposal_outline = 0.35;
/// A rim with less excess along the dominant motion is within the errors of the noise's own estimate.
inline constexpr double least_moved = 0.12;
/// If the fit leaves this share of that excess, the region changes its looks and does not move.
inline constexpr double useless_share = 0.85;
/// The rim is a blend if the fit leaves this share, beyond what it leaves everywhere,
inline constexpr double blended_share = 0.25;
/// and at least this excess.
inline constexpr double blended_least = 0.05;
/// The rim is a step if the motion falls by this share from one node to the next. A bulge falls more slowly.
inline constexpr double steep_share = 0.55;

/// A region needs no outline of its own if this share of its rim touches a layer, as the root of a beam does.
inline constexpr double touching_share = 0.05;

// Outlines.

/// So many frames vote. More would cost as much as the fit, for little.
inline constexpr std::ptrdiff_t outline_frames = 128;
/// A disturbed frame keeps this weight, since the disturbance may be the other layer's motion.
inline constexpr double least_vote = 0.05;
/// A vote is half cast at a difference of this many times the noise over the number of frames,
inline constexpr double vote_noise = 15;
/// this share of `faintest`,
inline constexpr double vote_faint = 0.1;
/// and this many times what even the better layer leaves. Tissue that changes its looks would else be shared
/// by chance.
inline constexpr double vote_excess = 1.5;
/// The vote of earlier blocks, which holds the outline of a thing at rest.
inline constexpr double memory_vote = 0.3;
/// A pixel of outline, against a pixel's vote of up to 1.
inline constexpr double outline_cost = 0.5;
/// A layer's box has this many nodes of margin, by which its outline can grow in a step.
inline constexpr std::ptrdiff_t layer_margin = 3;
/// A layer must explain this share of the excess scatter at its pixels before its first fit,
inline constexpr double new_share = 0.05;
/// this share after it, or if it is large,
inline constexpr double young_share = 0.15;
/// and else this share. Chance matches explain less.
inline constexpr double old_share = 0.65;
/// A layer is large if it has mended as much as this many mismatches.
inline constexpr double large_layer = 50;
/// Pixels are blends within this reach of an outline, which is that of the lens and the splines,
inline constexpr double rim_reach = 1.2;
/// and weigh up to this many times less.
inline constexpr double rim_distrust = 200;
/// A blended layer is a line if its weaker texture is under this share of the stronger.
inline constexpr double thin_roundness = 0.15;
/// Two layers are one where their squared gap is under this share of their slopes', as a bulge that was cut
/// has,
inline constexpr double joined_slope = 0.7;
/// and this many times their variance,
inline constexpr double joined_variance = 6;
/// unless they part along this share of their outline.
inline constexpr double parting_share = 0.3;
/// Frames count for that if they show this share of the most that any shows of the layer.
inline constexpr double joined_seen = 0.85;

// Histories and shapes.

/// The edge by which a history must pass the largest singular value of noise,
inline constexpr double noise_edge = 1.5;
/// and the same within a narrow band, of which many are tried.
inline constexpr double tone_edge = 2.5;
/// The χ² at which a term of an affine motion begins to count.
inline constexpr double affine_threshold = 6;
/// A measured variance of a spline's coefficients is widened by this, to flatten peaks less.
inline constexpr double prior_widening = 1.5;
/// The share of the controls' local variance that is believed, since it is measured from a few nodes.
inline constexpr double local_noise = 0.85;
/// If this share of the noise lasts from frame to frame all over the picture, it is a codec's.
inline constexpr double codec_share = 0.1;
/// A codec predicts by shifting blocks, so its errors look this many times more like motion than the controls
/// show.
inline constexpr double codec_mimicry = 1.5;
/// That fades above this variance of the residual. Far more is left by things that change their looks.
inline constexpr double codec_noise = 0.0007;
/// That adds at most this many times the usual noise to a history. More is a change of looks, and no codec's
/// doing.
inline constexpr double codec_range = 3;
/// The paths have settled when no more than this share of the nodes
inline constexpr double settled_share = 0.2;
/// move by this many pixels beyond their uncertainty. The last step takes up the rest.
inline constexpr double settled_shift = 0.02;

// Visibility.

/// Where this share of the texture is a mismatch, the rest matches by chance.
inline constexpr double hidden_share = 0.65;
/// A mismatch is lost if this share round it, or of its frames, is one too. Else its neighbours carry it.
inline constexpr double lost_share = 0.4;
/// A layer that shows less than this share of its texture is lost as a whole.
inline constexpr double least_seen = 0.45;

// The check.

/// So many frames are searched for leftover motion. What is rarer than one in as many adds little to a
/// variance.
inline constexpr std::ptrdiff_t checked_frames = 96;
/// The reach of its window, which holds a few cells of each colour.
inline constexpr double check_reach = 4;
/// The share of the window's texture that steadies the shift along an edge.
inline constexpr double check_ridge = 0.05;
/// Leftover motion counts above this edge,
inline constexpr double leftover_edge = 4;
/// and this share of the noise, which the splines carry from one cell to the next.
inline constexpr double leftover_bias = 0.1;
/// The reach of the misfit, which is narrow enough for a thin beam.
inline constexpr double misfit_reach = 2.4;
/// A plain cell takes its misfit from around, which has this weight,
inline constexpr double misfit_pool = 0.02;
/// and has a squared slope of at least this share of the noise.
inline constexpr double least_misfit_texture = 0.002;
/// It has a contrast of at least this share of the noise.
inline constexpr double least_misfit_contrast = 0.1;
/// A pixel counts less once its weight in the fit is this many times below the usual, as it then misleads
/// less.
inline constexpr double misfit_range = 5;
/// Pixels on an outline always misfit, and have this weight.
inline constexpr double rim_misfit = 0.03;
/// The share of a lasting residual's variance that a fit takes for motion, as measured on H.264.
inline constexpr double misfit_share = 0.15;
/// Without a codec it rises to this share, since a gross misfit shows that the model is wrong,
inline constexpr double gross_misfit_share = 1;
/// and is halfway there at this many pixels. Far less is the trace of an outline, which the fit averages out.
inline constexpr double gross_misfit = 0.22;
/// The share of abrupt light's power that a fit takes for motion, as measured under a swaying shadow.
inline constexpr double light_leak = 0.004;
/// A point that is carried through a mismatch may be off by this many pixels,
inline constexpr double unmatched_shift = 2;
/// beyond this share of the frames, which the edge of a passer-by takes.
inline constexpr double unmatched_share = 0.03;

/// A glint or a speck has at most this many pixels,
inline constexpr double largest_overlay = 600;
/// moves by at most this share of the surface behind it,
inline constexpr double overlay_motion = 0.6;
/// and leaves a lasting residual of this share of the noise, as it is seen through.
inline constexpr double overlay_misfit = 0.1;

// Uncertainty.

/// A steady vibration of this many deviations over √frames could go unnoticed.
inline constexpr double missed_vibration = 2.5;
/// Texture tells a motion if it passes this share of the template's noise.
inline constexpr double least_sight = 0.8;
/// A node is plain if it has less than this share of the information nearby.
inline constexpr double plain_share = 0.03;
/// It may then hide a step, whose variance is this share of the squared change across four nodes,
inline constexpr double hidden_step = 0.03;
/// unless this share of its information would have shown that. A step is sought only as a smooth shape.
inline constexpr double hidden_information = 0.005;

// Doubts.

/// A cell is doubted if the check adds this many pixels, which is the least that users' measurements feel,
inline constexpr double doubtful_shift = 0.03;
/// or this many near an outline, which always leaves something,
inline constexpr double doubtful_rim_shift = 0.12;
/// and this many times what it usually adds,
inline constexpr double doubtful_excess = 3;
/// and if a frame tells its shift with this inverse variance, in pixels⁻². Plainer cells claim little anyway.
inline constexpr double least_doubted_information = 10;
/// A cell is near an outline if its pixels have less than this mean trust.
inline constexpr double clear_of_outlines = 0.99;
/// Fewer cells together are a spot on an outline.
inline constexpr std::ptrdiff_t fewest_doubted_cells = 12;
/// Motion is blamed if it makes this share of the variance. It always leaves a change of looks too.
inline constexpr double unsolved_share = 0.35;
/// Frames are singled out if they leave this many times more than the calmest.
inline constexpr double restless_excess = 3;
/// A codec is named if it adds this many pixels nearly everywhere. Interpolation alone adds less.
inline constexpr double doubtful_codec_shift = 0.01;

/// It is also named if the frames have no noise and this share of them are copies, as its skipped frames are.
inline constexpr double copied_share = 0.3;
/// They must be at least so many.
inline constexpr std::ptrdiff_t fewest_copies = 8;
/// The variance of a change that it may then have erased: a grey level, at a usual contrast.
inline constexpr double erased_change = 1e-3;

}  // namespace flowsplit::detail::paths
