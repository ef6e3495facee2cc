#pragma once

#include "partition/partition_tree.hpp"

namespace mw::detail {

inline Site column(int x) { return site_at({x, 0}); }

inline Cut cut_before_column(int x) {
  Cut cut{.by_column = true};
  cut.first_on_right = cut.rank({column(x)});
  return cut;
}

/// Three leaves, which meet at columns 10 and 20. The middle one and the east one are siblings.
struct ThreeLeaves {
  PartitionTree tree;
  ClpIndex west = 0;
  ClpIndex root = tree.split(west, cut_before_column(10));
  ClpIndex middle = tree[root].right;
  ClpIndex inner = tree.split(middle, cut_before_column(20));
  ClpIndex east = tree[inner].right;
};

}  // namespace mw::detail
