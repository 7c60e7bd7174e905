#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace flowsplit::detail {

/// As std::ranges::stable_sort, for short lists. With clang 19, that of libstdc++ 12 warns in a user's build.
template <class Item, class Before, class Key>
void sort_stably(std::vector<Item>& items, const Before& before, const Key& key) {
    for (auto item = items.begin(); item != items.end(); ++item)
        std::rotate(std::ranges::upper_bound(items.begin(), item, std::invoke(key, *item), before, key), item,
                    item + 1);
}

}  // namespace flowsplit::detail
