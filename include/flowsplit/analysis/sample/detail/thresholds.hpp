#pragma once

#include <cstddef>

// The thresholds by which a sample is said to beat.
namespace flowsplit::detail::sampled {

/// Hundreds of traces are tried. About one random wander in 100,000 reaches the first evidence, and one in a
/// thousand the second, which is too much to call a sample still.
inline constexpr double sure_evidence = 12, suspect_evidence = 7;

/// Beside a sample's main beat, its faint copies and its leavings may pass for rhythms of their own. So may
/// specks that pass.
inline constexpr double evidence_of_a_further_part = 20;

/// A trace is clean if each of its beats gives this much.
inline constexpr double evidence_of_a_clean_beat = 5;

/// A random shake within a narrow band gives up to this much in each cycle.
inline constexpr double evidence_of_a_shake = 1.3;

/// No drift, bubble or speck draws a part of the picture together, so a contraction is this much evidence.
inline constexpr double evidence_of_contraction = 10;

/// A motion contracts if it correlates so with the way to its centre. That is 1 for an even contraction, 0.7
/// for one along fibres, and 0 for a body that shifts, turns or bends.
inline constexpr double least_convergence = 0.45;

/// Paths are believed where they move by so many times their uncertainty.
inline constexpr double trusted_deviations = 4;

/// The uncertainty of a flow's sum, which states none, in pixels.
inline constexpr double flow_uncertainty = 0.02;

/// Paths never fail on less motion than this, in pixels, so a change of the picture that it would explain is
/// left to them.
inline constexpr double least_change_as_motion = 0.25;

/// The correlation from one beat to the next that the cells of a trace need, if there are two beats. It falls
/// as the root of their pairs.
inline constexpr double recurrence_by_chance = 0.45;

/// A texture that passes evenly repeats nearly this well in the picture.
inline constexpr double recurrence_of_a_texture = 0.13;

/// Fewer cells than the first are no part of a sample, and fewer than the second may converge by chance.
inline constexpr std::size_t fewest_cells = 3, fewest_contracting_cells = 16;

/// Cells that repeat in more independent ways than the first show something that passes. Hearts have up to 3,
/// and a field of cilia nearly 4. Above the second they do not change at once, and a passing texture may do
/// that.
inline constexpr double most_ways_of_a_beat = 4.5, most_ways_of_a_twitch = 1.5;

/// Fewer cells may be those that specks happen to cross, unless they are one in as many of all.
inline constexpr std::size_t cells_of_a_speck = 8;

/// A rate is a harmonic if its surroundings repeat less than this share as well after one beat as after two
/// or three.
inline constexpr double least_share_of_recurrence = 0.15;

/// A rhythm is nothing new where another repeats this share as well, and within the second.
inline constexpr double explained_share = 0.5, explained_within = 0.25;

/// Rates within this share are one, unless paths show that their beats slip apart.
inline constexpr double same_rate = 0.06;

/// The area that beats ends where the motion falls to this share of the largest.
inline constexpr double rim_of_the_area = 0.1;

/// A swing has less than this share of its power above the fundamental, as has a twitch that fills two thirds
/// of its cycle. One that is steady, and as slow as most hearts, must be purer.
inline constexpr double least_overtones = 0.08, least_slow_overtones = 0.015, most_hearts_hertz = 5;

/// A stage that drifts may sway fewer times than this.
inline constexpr double fewest_swings = 3;

/// A rate is called sure only if the doubtful beats could not change it by more than this share.
inline constexpr double rate_tolerance = 0.03;

/// A still sample needs paths in this share of the picture.
inline constexpr double least_followed_share = 0.05;

/// A still sample may have this share of its area disturbed by things that pass.
inline constexpr double most_disturbed_share = 0.1;

/// No sample is called still if it could move unseen by more than this, in pixels.
inline constexpr double most_unseen_motion = 1;

inline constexpr std::size_t most_parts = 8;

}  // namespace flowsplit::detail::sampled
