#pragma once

#include <string>
#include <vector>

#include "flowsplit/paper/options.hpp"

namespace flowsplit::test {

/// Every combination of units, derivatives, stencil and anchor, then each related model.
inline std::vector<Paper> all_models() {
    std::vector<Paper> models;
    const Paper in_cube{.alpha1 = 1e-3, .alpha2 = 0.25, .lambda = 0.1, .units = Units::unit_cube};
    for (Paper model : {Paper{.alpha2 = 1e-3}, in_cube}) {
        for (const auto derivatives : {Derivatives::midpoint, Derivatives::central, Derivatives::looped}) {
            for (const auto stencil : {Stencil::compact, Stencil::central}) {
                for (const auto anchor : {Anchor::start, Anchor::centered, Anchor::closed}) {
                    model.derivatives = derivatives;
                    model.stencil = stencil;
                    model.anchor = anchor;
                    models.push_back(model);
                }
            }
        }
    }
    for (const auto stencil : {Stencil::compact, Stencil::central}) {
        models.push_back({.variant = Variant::weickert_schnoerr, .stencil = stencil});
        models.push_back({.variant = Variant::horn_schunck, .stencil = stencil});
        models.push_back({.alpha2 = 1e-3, .alpha3 = 1e-3, .stencil = stencil});
        models.push_back({.alpha2 = 1e-3, .surrogate = 1e-6, .stencil = stencil, .anchor = Anchor::closed});
        models.push_back({.alpha2 = 1e-3, .surrogate = 1e-8, .pin_last_field = true, .stencil = stencil});
        models.push_back({.variant = Variant::weickert_schnoerr, .surrogate = 1e-8, .stencil = stencil});
    }
    for (Paper& model : models) model.tolerance = 1e-12;
    return models;
}

inline std::string describe(const Paper& model) {
    const auto digit = [](auto value) { return std::to_string(static_cast<int>(value)); };
    return "variant " + digit(model.variant) + ", units " + digit(model.units) + ", derivatives " +
           digit(model.derivatives) + ", stencil " + digit(model.stencil) + ", anchor " +
           digit(model.anchor) + ", ridge " + digit(model.alpha3 > 0) + ", surrogate " +
           digit(model.surrogate.has_value());
}

}  // namespace flowsplit::test
