#pragma once

#include <cstddef>

// The tracker's thresholds and windows, stage by stage. A variance is a share of the frame's own, and a
// `reach` is the standard deviation of a Gaussian window in pixels. An `edge` counts standard deviations of
// chance. A share or a factor has no unit.
namespace flowsplit::detail::paths {

/// The median of the square of a standard normal number.
inline constexpr double median_square = 0.455;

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
/// That noise is this many times the cost of a true match, and for a patch to be found, this many.
inline constexpr double good_noise = 2;
inline constexpr double found_noise = 3;
/// A true match costs this many times what this share of the patches, the better ones, stay under.
inline constexpr double typical_cost = 1.3;
inline constexpr double better_share = 0.3;
/// That may grow by this factor from frame to frame, so that one bad frame does not pass for noise.
inline constexpr double noise_growth = 1.3;
/// A pixel has this many times the noise that a patch, which is smoothed, shows of it.
inline constexpr double unsmoothed_noise = 2.2;
/// An energy or a cost is more than noise from this many times the cost of a true match.
inline constexpr double clear_energy = 10;
/// One in so many patches of noise alone seems to have a clear texture.
inline constexpr std::ptrdiff_t patches_per_chance = 5000;
/// Only matches that leave less than this share vote on the common motion.
inline constexpr double common_match = 0.1;
/// An octave whose better matches leave this share has lost its place.
inline constexpr double poor_match = 0.08;
/// A patch is found if it leaves less than this share. One that straddles an outline leaves more.
inline constexpr double found_match = 0.22;
/// A match that leaves more than this share is no better a guess than where the patch was expected.
inline constexpr double useless_match = 0.6;
/// A further guess must lower the cost to this share, and one from a wide search, which has many tries, to
/// this.
inline constexpr double guess_margin = 0.75;
inline constexpr double searched_margin = 0.4;
/// Guesses within this squared distance, in pixels², lead to the same match.
inline constexpr double same_guess = 0.4;
/// A match is refined until its squared step is under this, in pixels².
inline constexpr double last_step = 0.02;
/// The wide search goes so many pixels of a coarse octave, of the second and of the finest. The second finds
/// small things that the coarse ones blur away.
inline constexpr std::ptrdiff_t coarse_search = 12;
inline constexpr std::ptrdiff_t half_size_search = 22;
inline constexpr std::ptrdiff_t full_size_search = 6;
/// Its farthest place is charged this share of the energy, so that a pattern does not slip by a period.
inline constexpr double distant_match = 0.02;
/// For the same reason a match near the last is kept at this many times the cost, and this share of the
/// energy.
inline constexpr double near_margin = 1.5;
inline constexpr double near_match = 0.01;
/// A match is believed if so many neighbours lie within this squared distance of it, in pixels².
inline constexpr std::ptrdiff_t fewest_agreeing = 2;
inline constexpr double agreeing_shift = 1.5;
/// Two patches that claim one place are rivals if their shifts differ by this many pixels. Less is strain.
inline constexpr double rival_shift = 3.5;
/// One that departs from the common motion must then match this many times better.
inline constexpr double claim_margin = 1.3;
/// A frame is searched for a jump when its matches cost this many times those of the first frames.
inline constexpr double jump_cost = 6;
/// Those are so many.
inline constexpr std::ptrdiff_t calibrating_frames = 7;
/// The jump is sought within so many pixels of half the size.
inline constexpr std::ptrdiff_t jump_search = 24;
/// A step of fewer pixels is no jump, and is found by refining.
inline constexpr double least_jump = 2;
/// No match is better than this many pixels, since it is interpolated bilinearly.
inline constexpr double finest_match = 0.05;
/// A patch is drawn again after this much strain, which moves its corners by half a pixel.
inline constexpr double redrawn_strain = 0.12;

/// A change of its area by more than this factor is taken for a false match.
inline constexpr double widest_area = 2.5;
/// A node that sees nothing leans on its neighbours with this inverse variance, in pixels⁻², as they differ
/// by about a quarter of a pixel.
inline constexpr double neighbour_stiffness = 15;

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
/// A layer leaps if it goes this share of its width in one frame, and at least this many pixels.
inline constexpr double leap_share = 0.4;
inline constexpr double least_leap = 8;
/// It has not left if its old place has this share of the new one's correlation. What it had hidden has none.
inline constexpr double leap_margin = 0.4;

/// A region that the fit cannot explain is sought up to this many lock ranges away,
inline constexpr std::ptrdiff_t search_steps = 4;
/// and must pass this edge there, being the best of some ninety places,
inline constexpr double search_edge = 3.3;
/// in this share of the frames.
inline constexpr double search_share = 0.2;

// Light.

/// The reach of smooth light. A narrower one would take up the motion of soft texture.
inline constexpr double light_reach = 11;
/// The reach of abrupt light, which is about that of the sharpest edge of a shadow.
inline constexpr double abrupt_reach = 3.2;
/// The reach over which its power is pooled for the F-test, which spans that edge.
inline constexpr double abrupt_pool = 5;
/// An abrupt offset must explain this share of what is left. White noise gives a third of that.
inline constexpr double abrupt_offset = 0.06;
/// Turbulent motion is never quite solved and passes for abrupt light, which must then explain this much
/// more.
inline constexpr double turbulent_offset = 0.3;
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
/// The reaches of the two blurs of the template, whose sums stand for any loss of focus up to the second.
inline constexpr double narrow_blur = 0.9;
inline constexpr double wide_blur = 2;
/// Black is taken to lie this share of the contrast below the darkest pixel, where a gamma's slope is finite.
inline constexpr double black_margin = 0.3;
/// The change of gamma that one unit of the tone curve stands for, which does about as much as one of blur.
inline constexpr double gamma_unit = 0.15;
/// One unit of either changes a slope by at most this share.
inline constexpr double widest_response = 0.25;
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
/// A misfit is this many times the share of the variance that is seen to last, as that misses the quickest.
inline constexpr double lasting_misfit = 1.5;
/// A pixel is like all others while that share is within this factor of theirs.
inline constexpr double usual_colour_range = 1.2;
/// A residual that lasts counts this many times more than white noise, as the frames do not average it out.
inline constexpr double lasting_penalty = 6;
/// The reach of the template's local contrast, which is a little over that of a rough path's error.
inline constexpr double contrast_reach = 2.5;
/// The reach of the structure tensor that tells texture from the template's noise.
inline constexpr double texture_reach = 1.8;
/// A slope is even if two blurs of this reach leave it.
inline constexpr double even_reach = 3;
/// What they leave is a halo where its square is this many times that of the slope.
inline constexpr double halo_excess = 2;
/// A slope is used if its variance is this many times the template's noise.
inline constexpr double least_slope = 2.5;
/// Where it is not, the template is blurred by this reach,
inline constexpr double soft_reach = 1.2;
/// which leaves this share of the noise in its slopes,
inline constexpr double soft_noise_share = 0.06;
/// and this share more of a codec's, which is coarse.
inline constexpr double soft_codec_share = 0.4;
/// The structure tensor then needs this reach, for as many independent samples.
inline constexpr double soft_texture_reach = 3.5;
/// In it a squared slope counts for at most this many times its noise.
inline constexpr double ample_slope = 20;
/// A slope that the blur has flattened is restored by at most this factor.
inline constexpr double most_restored = 2;
/// Such a slope tells a motion once it is this many times its noise, as its samples are few.
inline constexpr double soft_admitted = 2;
/// The reach of the mean that the control pattern lacks. It leaves the gradient's own spectrum.
inline constexpr double detail_reach = 1.5;
/// A point is a mismatch if its squared residual passes the sum of this many times its noise,
inline constexpr double noise_tolerance = 5;
/// this share of the local contrast, which a shift of a pixel or two leaves,
inline constexpr double contrast_tolerance = 0.8;
/// and this share of the frame's.
inline constexpr double least_tolerance = 0.03;

/// That is judged over this reach, unless the point's own residual is this many times too large.
inline constexpr double mismatch_reach = 1.2;
inline constexpr double gross_mismatch = 5;
/// Filters have seen made-up pixels within this many of the edge of a frame.
inline constexpr double made_up_border = 2.5;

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
/// or so many times as far above it, in logarithms, as its lower quartile is below,
inline constexpr double tolerated_spread = 4;
/// with this share of its contrast added for interpolation.
inline constexpr double tolerated_contrast = 0.005;
/// A frame keeps its weight up to this many times the usual, which the median of its cells reaches.
inline constexpr double tolerated_frame = 1.15;
/// Only this share of the frames, the noisiest, can lose weight as a whole. Under a codec all that move are
/// noisier.
inline constexpr double noisy_frames = 0.3;
/// A node that shows less than this share goes over to the paths that the rest suggests.
inline constexpr double least_share = 0.3;
/// So many shapes carry a hidden node. Further ones are too faint to matter.
inline constexpr std::ptrdiff_t most_shapes = 10;

// The noise of a frame.

/// A frame has the weight that this share of its nodes stay under, so that a passer-by does not set it,
inline constexpr double typical_share = 0.6;
/// and at least this. Below it a frame is imputed, as its own step would be mostly noise.
inline constexpr double least_frame_weight = 0.1;
/// The controls correct that weight by half on so many nodes, which measure a variance to a quarter,
inline constexpr double clarity_nodes = 30;
/// but never to less than this share of the expected variance. A codec's copied frames seem to have none.
inline constexpr double cleanest_frame = 0.5;

// Layers from rough paths.

/// The dominant motion is that of this share of the nodes, so that a door may fill more than half the view.
inline constexpr double dominant_share = 0.3;
/// Rough paths that differ by fewer pixels may be one,
inline constexpr double rough_resolution = 0.25;
/// as may those within this edge.
inline constexpr double rough_edge = 3;
/// A node is apart if its squared misfit is this many times the usual.
inline constexpr double apart_misfit = 16;
/// That is raised by this factor, again and again, since a thing may ride on a smooth deformation.
inline constexpr double apart_step = 5;
/// Up to this many times the usual, a few nodes that are apart are strays, and are left out.
inline constexpr double stray_misfit = 100;
/// A node has a say from this share of the precision of the best, or from this many pixels⁻².
inline constexpr double informed_share = 0.02;
inline constexpr double informed_precision = 10;
/// Misfits side by side differ by this share by chance.
inline constexpr double misfit_scatter = 0.3;
/// At an outline the misfit falls this many times faster than beside it,
inline constexpr double outline_steepness = 4;
/// along at least this share of the rim.
inline constexpr double outline_share = 0.3;
/// A smaller group of nodes, or a layer of fewer pixels, may be a chance match of a single patch.
inline constexpr int fewest_nodes = 5, fewest_pixels = 24;

// Layers from what the fit leaves. An excess is the mean logarithm of the scatter over what is tolerated.

/// A layer that follows the dominant motion within this many pixels has nothing to give up.
inline constexpr double least_departure = 0.003;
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
/// A part of such a region is sought as a whole if its excess passes the usual by this much.
inline constexpr double unexplained_excess = 0.3;
/// The rim is a blend if the fit leaves this share, beyond what it leaves everywhere,
inline constexpr double blended_share = 0.25;
/// and at least this excess.
inline constexpr double blended_least = 0.05;
/// The rim is a step if the motion falls by this share from one node to the next. A bulge falls more slowly.
inline constexpr double steep_share = 0.42;
/// A fit that explains nothing is steep by chance, and must then fall by this share more.
inline constexpr double steep_doubt = 0.25;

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
/// The vote against a pixel that would join a layer, and against one that would stay. Without them a layer
/// creeps over plain areas, wherever that shortens its outline.
inline constexpr double newcomer_vote = 0.15;
inline constexpr double staying_vote = 0.02;
/// A scatter counts as at least this share of the noise. Less is a place that is clipped to black or white.
inline constexpr double least_scatter = 0.7;
/// A pixel of outline, against a pixel's vote of up to 1.
inline constexpr double outline_cost = 0.5;
/// A third layer takes a pixel only if it leaves less than this share of the scatter along the first.
inline constexpr double rival_margin = 0.8;
/// A layer is plain, and so is dropped, under this many times the `faintest` variance.
inline constexpr double plain_contrast = 10;
/// A node starts a remembered layer if this share of it lies inside, and is lost to the rest from this share.
inline constexpr double inner_node = 0.75;
inline constexpr double touched_node = 0.1;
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
/// but at most this many pixels, since a plain area has any slope and variance,
inline constexpr double widest_seam = 2;
/// unless they part along this share of their outline.
inline constexpr double parting_share = 0.3;
/// Frames count for that if they show this share of the most that any shows of the layer.
inline constexpr double joined_seen = 0.6;

// Histories and shapes.

/// A direction with less than this share of the strongest information is not seen, but for the pixel grid.
inline constexpr double unseen_share = 0.004;
/// A node lies on a line if its weaker direction has less than this share.
inline constexpr double line_roundness = 0.015;
/// It counts half at this share of the information of a typical node,
inline constexpr double half_present = 0.03;
/// and measures the noise from this share of that of the best.
inline constexpr double sampled_share = 0.05;
/// A layer is not moved if its texture is under this share of its noise, and no squared slope is this many
/// times that.
inline constexpr double plain_layer = 0.7;
inline constexpr double clear_slope = 50;
/// A line is let slide along itself once it has this many times more variance that way than across.
inline constexpr double sliding_excess = 4;
/// Nothing is imputed in a frame that shows this share of a layer.
inline constexpr double whole_share = 0.99;
/// A step is turned with the material between these squared strains. Less is negligible, and more is no
/// material.
inline constexpr double least_turn = 0.005;
inline constexpr double widest_turn = 9;
/// A block is loud by itself above this edge, with this many variances added for the tail of χ²,
inline constexpr double loud_edge = 4;
inline constexpr double loud_tail = 10;
/// and is a small thing while there are so many blocks for each that is.
inline constexpr std::ptrdiff_t quiet_per_loud = 10;
/// The edge by which a history must pass the largest singular value of noise,
inline constexpr double noise_edge = 1.5;
/// and the same within a narrow band, of which many are tried.
inline constexpr double tone_edge = 2.5;
/// A band of a history holds signal above this edge, with this many variances added for the tail of χ².
inline constexpr double band_edge = 2.5;
inline constexpr double band_tail = 5;
/// A wave costs as much noise as so many cosines: its frequency, its phase and its decay.
inline constexpr double wave_freedom = 3;
/// From so many frames on, a history's noise is measured on its own spectrum.
inline constexpr std::ptrdiff_t fewest_spectrum_frames = 32;
/// It may be this many times what W predicts, since a noisy template overstates W. More is taken for motion.
inline constexpr double sensor_excess = 2;
/// The same holds for a whole grid of splines, of which each shape has a dozen to try,
inline constexpr double power_edge = 4.5;
inline constexpr double power_tail = 4;
/// and for a window of it, times the root of the logarithm of their number.
inline constexpr double window_edge = 1.5;
/// A finer grid lacks this share of the noise that a coarser one has taken up.
inline constexpr double taken_noise = 0.4;
/// Neighbouring splines share their errors, so a place has this share of the variance of a coefficient.
inline constexpr double spline_variance = 0.17;

/// The variance of a spline's slope over that of its value, at a pitch of 1. Independent coefficients would
/// give 1.4. Neighbouring ones err in opposite ways, and known fields show about four times that.
inline constexpr double spline_steepness = 6;

/// An error that the fit does not know of changes over about this many pixels, the width of the check's
/// window.
inline constexpr double leftover_length = 8;
/// The solve of a grid ends when a step would gain less than this χ².
inline constexpr double last_gain = 0.02;
/// A hidden shape is expected within this many times its RMS size.
inline constexpr double coefficient_range = 1.5;
/// The χ² at which a term of an affine motion begins to count.
inline constexpr double affine_threshold = 6;
/// A layer bends in so many modes of a free plate, which hold some ten waves of a beam.
inline constexpr std::ptrdiff_t plate_modes = 24;
/// The weight of their energy is sought from this many times the layer's information, at which nothing bends,
inline constexpr double stiffest_plate = 4;
/// down through so many octaves.
inline constexpr int plate_octaves = 40;
/// Each mode is held by this share of that information, which is above the rounding of its sums.
inline constexpr double plate_ridge = 1e-6;
/// Twice the logarithm of the likelihood ratio from which a layer is taken to bend. Noise seldom reaches it.
inline constexpr double bending_threshold = 12;
/// A fit that uses more than this share of the modes would need finer ones, and is left to the splines.
inline constexpr double resolved_modes = 0.6;
/// A measured variance of a spline's coefficients is widened by this, to flatten peaks less.
inline constexpr double prior_widening = 1.5;
/// The share of the controls' local variance that is believed, since it is measured from a few nodes.
inline constexpr double local_noise = 0.85;
/// The controls' median along a history counts above this many times 1 / √nodes.
inline constexpr double floor_edge = 4;
/// A lift is a mean over this many pixels, which is the area of the narrow window of the light.
inline constexpr double lift_pixels = 140;
/// Its χ² counts above this, which noise alone seldom reaches,
inline constexpr double lift_chance = 3;
/// and above this many times the χ² of the motion there, as an edge that moves changes the brightness too.
inline constexpr double lift_credit = 4;
/// The last step leaves little motion unsolved, and so has this credit.
inline constexpr double polished_lift_credit = 2;
/// What is left adds this many times its χ² to the noise, as measured on cells that flash.
inline constexpr double lift_leak = 1.5;
/// It adds at most this many times the χ² of that motion, which is all that can have leaked within its
/// window.
inline constexpr double lift_coherence = 5;
/// A cell has no lift if this share of the pixels round it are blends of two layers.
inline constexpr double lifted_rim = 0.2;
/// The variance, over that of a control, that keeps histories from being mixed by chance.
inline constexpr double unmixing_ridge = 2;
/// A thing rests within this many times its RMS motion of its place in the template.
inline constexpr double offset_range = 3;
/// A node keeps its own shape if the presence within two nodes adds up to this. Else it takes its
/// neighbours',
inline constexpr double ample_presence = 0.1;
/// among which one that is fully present has this inverse variance, in pixels⁻².
inline constexpr double present_weight = 1000;
/// This share of a history may be imputed at a node, as noise alone brings about.
inline constexpr double usual_lacking = 0.2;
/// Beyond it, the noise there grows by this many times the squared ratio of the imputed to the seen,
inline constexpr double imputed_distrust = 8;
/// with at least this share taken to be seen.
inline constexpr double least_support = 0.05;
/// If this share of the noise lasts from frame to frame all over the picture, it is a codec's.
inline constexpr double codec_share = 0.1;
/// A codec predicts by shifting blocks, so its errors look this many times more like motion than the controls
/// show.
inline constexpr double codec_mimicry = 2;
/// A codec's noise varies by less than this factor over the middle two fifths of a picture.
inline constexpr double uneven_noise = 4;
/// That adds at most this many times the usual noise to a history. More is a change of looks, and no codec's
/// doing.
inline constexpr double codec_range = 3;
/// Motion is turbulent as its histories go from this share of the frames, which a codec can mimic, to this,
inline constexpr double low_rank = 0.3;
inline constexpr double high_rank = 0.5;
/// with a clip counted as having at least so many frames.
inline constexpr double shortest_turbulence = 48;
/// The paths have settled when no more than this share of the nodes
inline constexpr double settled_share = 0.2;
/// move by this many pixels beyond their uncertainty. The last step takes up the rest.
inline constexpr double settled_shift = 0.04;

// Visibility.

/// The reach over which mismatches are counted. It is wider than the rim that a moving thing hides.
inline constexpr double hidden_reach = 6.4;
/// A plain pixel has this vote in that count, and a textured one up to 1.25 more.
inline constexpr double plain_vote = 0.2;
/// Where this share of the texture is a mismatch, the rest matches by chance.
inline constexpr double hidden_share = 0.65;
/// From this share on, a place begins to lose its weight.
inline constexpr double veiled_share = 0.5;
/// A mismatch is lost if this share round it, or of its frames, is one too. Else its neighbours carry it.
inline constexpr double lost_share = 0.5;
/// A layer that shows less than this share of its texture is lost,
inline constexpr double least_seen = 0.45;
/// but for parts with less than this share of mismatches round them, as the tip of a beam may have.
inline constexpr double clear_share = 0.05;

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
inline constexpr double gross_misfit = 0.24;
/// It is this factor in a layer whose information is all from its rim, where the fit has hidden most of the
/// misfit.
inline constexpr double blend_share = 3;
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
inline constexpr double overlay_misfit = 0.05;

// Uncertainty.

/// A steady vibration of this many deviations over √frames could go unnoticed.
inline constexpr double missed_vibration = 2.5;
/// Texture tells a motion if it passes this share of the template's noise.
inline constexpr double least_sight = 0.8;
/// An edge stands for an axis if its normal has this cosine with it, which is 25°.
inline constexpr double along_axis = 0.9;
/// Interpolation is off by up to this many pixels.
inline constexpr double interpolation_bias = 2e-4;
/// A node is plain if it has less than this share of the information nearby.
inline constexpr double plain_share = 0.03;
/// It is also plain with less than this share of a typical node's,
inline constexpr double scant_share = 0.002;
/// and its distance from texture counts up to so many nodes.
inline constexpr std::ptrdiff_t farthest_texture = 8;
/// It may then hide a step, whose variance is this share of the squared change across it,
inline constexpr double hidden_step = 0.07;
/// unless this share of its information would have shown that. A step is sought only as a smooth shape.
inline constexpr double hidden_information = 0.005;
/// The chance that a plain pixel on an outline belongs to the other side.
inline constexpr double mislabelled_share = 0.25;
/// That falls by e in this many pixels,
inline constexpr double label_reach = 15;
/// and with this share of the information on the way. The rest may be the blend of the rim.
inline constexpr double label_information = 0.3;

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
