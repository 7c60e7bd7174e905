#include "solve/settings.hpp"

#include "base/machine.hpp"
#include "base/team.hpp"

namespace flowsplit::cli {

std::size_t Resources::memory_budget() const {
    return memory ? *memory : allowed_memory() / 2 / team().on_this_machine;
}

}  // namespace flowsplit::cli
