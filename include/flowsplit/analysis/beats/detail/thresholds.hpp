#pragma once

// The thresholds by which peaks become beats. Heights are shares of the typical beat's, and times shares of
// the usual interval, unless said otherwise.
namespace flowsplit::detail::pulses {

/// White noise hardly ever makes a peak that stands out by this many of its standard deviations.
inline constexpr double least_prominence = 5;

/// A peak above the first is a beat, and one below the second is none. Between them the widest gap in the
/// heights decides, and a peak under the third does not narrow it.
inline constexpr double surely_a_beat = 0.6, surely_no_beat = 0.22, ripple = 0.08;

/// A rhythm is regular if half of its intervals lie this near the usual one. It then tells when a beat is
/// due, to within the second.
inline constexpr double regular_spread = 0.08, due_within = 0.2;

/// A peak of this height counts where a beat is due.
inline constexpr double faint_beat = 0.12;

/// A peak under this height that keeps no rhythm may be a beat or not.
inline constexpr double doubtful_height = 0.4;

/// Muscle cannot beat again so soon, so a peak within this time that is lower by the second is a hump.
inline constexpr double refractory = 0.42, hump_height = 0.7;

/// The least prominence of a hump that is flagged.
inline constexpr double least_hump = 0.12;

/// Cardiology calls a beat premature if its interval is a fifth short. The pause after such a beat stays
/// under the second, and that of a missed beat does not.
inline constexpr double early_interval = 0.8, missed_interval = 1.7;

/// An interval under this has no room for another beat. The beats in a gap can be counted if it lies within
/// the second of a whole number of intervals.
inline constexpr double full_interval = 1.25, guessed_within = 0.35;

/// The share of a cycle that lies before its peak, as the way out is the shorter.
inline constexpr double cycle_lead = 0.4;

/// A step of so many times the beats' longest is a jolt.
inline constexpr double jolt_speed = 3;

/// A pulse of fewer frames than this, at half its height, may be a glitch of one frame.
inline constexpr double glitch_width = 1.3;

/// How unlike the peaks of a random wander are: in shape (1 − r²), in height and interval (the mean
/// deviation over the median), and in the level to which they fall (the mean change over the height). Beats
/// are told by being more alike, down to the floor of each.
struct Chance {
    double usual, floor;
};
inline constexpr Chance shape_by_chance{0.35, 0.004}, height_by_chance{0.2, 0.02},
    interval_by_chance{0.25, 0.015}, rest_by_chance{0.2, 0.03};

/// Picking a peak sets so many steps of its shape, which thus say nothing.
inline constexpr double steps_of_any_peak = 3;

/// No heart beats this fast, in hertz, so what does is a vibration and has no beats.
inline constexpr double fastest_beat = 30;

/// The evidence that one trace needs to have beats, as a natural logarithm of the odds.
inline constexpr double least_evidence = 4.5;

}  // namespace flowsplit::detail::pulses
