#pragma once

#include <string>
#include <vector>

#include "options/jobs.hpp"

// How flags and reports spell each choice, in the order of its enumerators.
namespace flowsplit::common {

using Spellings = std::vector<std::string>;

inline Spellings spellings(Model) { return {"coherent", "paper", "weickert-schnoerr", "horn-schunck"}; }
inline Spellings spellings(Preset) { return {"fast", "balanced", "accurate"}; }
inline Spellings spellings(Scheme) { return {"multigrid", "fixed-point"}; }
inline Spellings spellings(Precision) { return {"float", "double"}; }
inline Spellings spellings(flowsplit::Units) { return {"pixel", "unit-cube"}; }
inline Spellings spellings(Derivatives) { return {"midpoint", "central", "looped"}; }
inline Spellings spellings(Stencil) { return {"compact", "central"}; }
inline Spellings spellings(Anchor) { return {"start", "centered", "closed"}; }
inline Spellings spellings(Style) { return {"wheel", "magnitude", "arrows"}; }
inline Spellings spellings(RenderOptions::Parts) { return {"steady", "oscillating", "both"}; }
inline Spellings spellings(StrainMeasure) { return {"green", "engineering", "log"}; }
inline Spellings spellings(Motion) { return {"auto", "camera", "all"}; }
inline Spellings spellings(Border) { return {"repeat", "zoom", "black"}; }

template <class Choice>
std::string spelling(Choice choice) {
    return spellings(choice).at(static_cast<std::size_t>(choice));
}

}  // namespace flowsplit::common
