#include "partition/shaping.hpp"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

namespace mw::detail {
namespace {

std::vector<double> loads_by_clp(const PartitionTree& tree, std::span<const Sample> samples) {
  std::vector<double> loads(tree.size());
  for (const Sample& sample : samples) loads[tree.leaf_for(sample.place)] += sample.load;
  return loads;
}

/// Puts the samples on the cut's left first, and returns how many they are.
std::size_t divide(std::span<Sample> samples, const Cut& cut) {
  return std::partition(samples.begin(), samples.end(),
                        [&](const Sample& each) { return !cut.goes_right(each.place); }) -
         samples.begin();
}

/// The cut that leaves about `share` of the load on its left; nothing if all samples are of one place.
std::optional<Cut> cut_at(std::span<const Sample> samples, bool by_column, double share) {
  // Keeping a site's LPs together is worth a little imbalance.
  constexpr double price_of_dividing_a_site = 0.015;
  const Cut order{by_column};
  std::vector<std::pair<std::uint64_t, float>> ranked;
  ranked.reserve(samples.size());
  for (const Sample& sample : samples) ranked.emplace_back(order.rank(sample.place), sample.load);
  boost::sort::pdqsort_branchless(ranked.begin(), ranked.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });

  const double total = load_of(samples);
  std::optional<Cut> best;
  double least = never;
  double left = 0;
  for (std::size_t i = 1; i < ranked.size(); ++i) {
    left += ranked[i - 1].second;
    const std::uint64_t rank = ranked[i].first;
    const bool same_site = rank >> 32U == ranked[i - 1].first >> 32U;
    const double fault = std::abs(left / total - share) + (same_site ? price_of_dividing_a_site : 0);
    if (rank == ranked[i - 1].first || fault >= least) continue;
    least = fault;
    best = {by_column, same_site ? rank : rank >> 32U << 32U};
  }
  return best;
}

std::size_t accesses_across(std::span<const Sample> samples, const Cut& cut) {
  std::size_t count = 0;
  for (const Sample& sample : samples) {
    for (const Site site : sample.sites())
      count += cut.goes_right({site, sample.place.tie}) != cut.goes_right(sample.place) ? 1 : 0;
  }
  return count;
}

bool is_wider_than_high(std::span<const Sample> samples) {
  Cell low{INT32_MAX, INT32_MAX};
  Cell high;
  for (const Sample& sample : samples) {
    if (!is_spatial(sample.place.site)) continue;
    const Cell square = square_of(sample.place.site);
    low = {std::min(low.x, square.x), std::min(low.y, square.y)};
    high = {std::max(high.x, square.x), std::max(high.y, square.y)};
  }
  return high.x - low.x > high.y - low.y;
}

/// If the LPs clearly travel along one axis: whether a cut that they would not cross goes by column.
std::optional<bool> cut_along_travel(std::span<const Sample> samples) {
  constexpr int longest_stride = 2;  // a longer one is a leap, or goes over the edge of a torus
  Cell net;
  int strides = 0;
  for (const Sample& sample : samples) {
    const int length = std::abs(sample.stride.x) + std::abs(sample.stride.y);
    if (length > longest_stride) continue;
    net += sample.stride;
    strides += length;
  }
  const auto [lesser, greater] = std::minmax({std::abs(net.x), std::abs(net.y)});
  if (greater <= 2 * lesser + 4 * std::sqrt(strides)) return std::nullopt;
  return std::abs(net.y) > std::abs(net.x);
}

/// Along the LPs' travel, or else across the longer side, unless the other way is clearly crossed less.
std::optional<Cut> best_cut(std::span<const Sample> samples, double share) {
  constexpr std::size_t noise = 8;
  const bool by_column = cut_along_travel(samples).value_or(is_wider_than_high(samples));
  const std::optional<Cut> usual = cut_at(samples, by_column, share);
  const std::size_t crossings = usual ? accesses_across(samples, *usual) : 0;
  const std::optional<Cut> other = crossings > noise ? cut_at(samples, !by_column, share) : std::nullopt;
  return other && 2 * accesses_across(samples, *other) + noise < crossings ? other : usual;
}

/// Calls `visit(site, users)` with the leaf of each sampled access to the site.
template <class Visit>
void for_each_site(const PartitionTree& tree, std::span<const Sample> samples, Visit visit) {
  std::vector<std::uint64_t> accesses;
  for (const Sample& sample : samples) {
    if (sample.sites().empty()) continue;
    const ClpIndex leaf = tree.leaf_for(sample.place);
    for (const Site site : sample.sites()) accesses.push_back(std::uint64_t{site} << 32U | leaf);
  }
  boost::sort::pdqsort_branchless(accesses.begin(), accesses.end());
  std::vector<ClpIndex> users;
  for (std::size_t i = 0; i < accesses.size(); ++i) {
    users.push_back(static_cast<ClpIndex>(accesses[i]));
    if (i + 1 < accesses.size() && accesses[i + 1] >> 32U == accesses[i] >> 32U) continue;
    visit(static_cast<Site>(accesses[i] >> 32U), users);
    users.clear();
  }
}

/// The port that brings `margin` more accesses than all others, and twice as many. After a push the way back
/// therefore brings at most a third, and state does not swing to and fro.
std::optional<ClpIndex> dominant_port(const PartitionTree& tree, ClpIndex holder, const std::vector<ClpIndex>& users,
                                      double margin) {
  const auto all = static_cast<double>(users.size());
  for (const ClpIndex port : {tree[holder].parent, tree[holder].left, tree[holder].right}) {
    const auto comes_through = [&](ClpIndex user) { return user != holder && tree.port_towards(holder, user) == port; };
    const auto through = static_cast<double>(std::count_if(users.begin(), users.end(), comes_through));
    if (through - (all - through) >= std::max(margin, all / 3)) return port;
  }
  return std::nullopt;
}

bool swap_below(PartitionTree& tree, ClpIndex clp, std::span<Sample> samples, double threshold) {
  const PartitionTree::Node& node = tree[clp];
  if (node.is_leaf()) return false;
  const double share = static_cast<double>(tree[node.left].leaves) / static_cast<double>(node.leaves);
  const double total = load_of(samples);
  const auto imbalance = [&](const Cut& cut) {
    return 2 * std::abs(load_of(samples.first(divide(samples, cut))) / total - share);
  };
  bool moved = false;
  if (const double before = imbalance(node.cut); before > threshold) {
    const std::optional<Cut> cut = cut_at(samples, cut_along_travel(samples).value_or(node.cut.by_column), share);
    moved = cut && imbalance(*cut) < before - threshold / 2;
    if (moved) tree.move_cut(clp, *cut);
  }
  const std::size_t left = divide(samples, node.cut);
  moved = swap_below(tree, node.left, samples.first(left), threshold) || moved;
  return swap_below(tree, node.right, samples.subspan(left), threshold) || moved;
}

void split_evenly(PartitionTree& tree, ClpIndex leaf, std::span<Sample> samples, std::size_t leaves) {
  if (leaves == 1) return;
  const std::size_t on_left = leaves / 2;
  const Cut cut = best_cut(samples, static_cast<double>(on_left) / static_cast<double>(leaves)).value_or(Cut{});
  const ClpIndex right = tree[tree.split(leaf, cut)].right;
  const std::size_t left = divide(samples, cut);
  split_evenly(tree, leaf, samples.first(left), on_left);
  split_evenly(tree, right, samples.subspan(left), leaves - on_left);
}

/// A leaf's samples.
struct Portion {
  ClpIndex leaf;
  std::span<Sample> samples;
  double load;
};

/// Adds one for each leaf below `clp`, from left to right.
void apportion(const PartitionTree& tree, ClpIndex clp, std::span<Sample> samples, std::vector<Portion>& portions) {
  const PartitionTree::Node& node = tree[clp];
  if (node.is_leaf()) return portions.push_back({clp, samples, load_of(samples)});
  const std::size_t left = divide(samples, node.cut);
  apportion(tree, node.left, samples.first(left), portions);
  apportion(tree, node.right, samples.subspan(left), portions);
}

}  // namespace

std::size_t split_busiest(PartitionTree& tree, std::span<Sample> samples, std::size_t most_splits) {
  std::vector<Portion> portions;
  apportion(tree, tree.root(), samples, portions);
  std::size_t splits = 0;
  while (splits < most_splits && !portions.empty()) {
    const auto busiest = std::max_element(portions.begin(), portions.end(),
                                          [](const Portion& a, const Portion& b) { return a.load < b.load; });
    const ClpIndex leaf = busiest->leaf;
    const std::span<Sample> inside = busiest->samples;
    portions.erase(busiest);
    const std::optional<Cut> cut = best_cut(inside, 0.5);
    if (!cut) continue;
    const ClpIndex inner = tree.split(leaf, *cut);
    for_each_site(tree, inside, [&](Site site, const std::vector<ClpIndex>& users) {
      // One sample says too little to overrule the cut.
      if (users.size() > 1 && tree[tree.holder_of(site)].parent == inner && tree[tree.holder_of(site)].is_leaf()) {
        tree.push(site, dominant_port(tree, inner, users, 1).value_or(inner));
      }
    });
    apportion(tree, inner, inside, portions);
    ++splits;
  }
  return splits;
}

void merge_idlest(PartitionTree& tree, std::span<const Sample> samples) {
  const std::vector<double> loads = loads_by_clp(tree, samples);
  const std::vector<ClpIndex>& leaves = tree.leaves();
  ClpIndex idlest = PartitionTree::none;
  double least = never;
  for (std::size_t i = 1; i < leaves.size(); ++i) {
    const double load = loads[leaves[i - 1]] + loads[leaves[i]];
    if (tree[leaves[i - 1]].parent != tree[leaves[i]].parent || load >= least) continue;
    idlest = tree[leaves[i]].parent;
    least = load;
  }
  tree.merge(idlest);
}

bool swap_load(PartitionTree& tree, std::span<Sample> samples, double threshold) {
  return swap_below(tree, tree.root(), samples, threshold);
}

std::size_t push_state(PartitionTree& tree, std::span<const Sample> samples, const EngineOptions& options) {
  std::size_t moved = 0;
  for_each_site(tree, samples, [&](Site site, const std::vector<ClpIndex>& users) {
    const ClpIndex first_holder = tree.holder_of(site);
    const auto add_distance = [&](int cost, ClpIndex user) { return cost + tree.distance(user, first_holder); };
    if (std::accumulate(users.begin(), users.end(), 0, add_distance) <= options.cost_threshold) return;
    ClpIndex holder = first_holder;
    while (const std::optional<ClpIndex> port = dominant_port(tree, holder, users, options.access_threshold))
      holder = *port;
    if (holder == first_holder) return;
    tree.push(site, holder);
    ++moved;
  });
  return moved;
}

void lay_out_evenly(PartitionTree& tree, const Sites& sites, std::size_t leaves) {
  const int side = leaves <= 16 ? 24 : 96;
  std::vector<Sample> samples;
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) samples.push_back({{sites.of_fraction((x + 0.5) / side, (y + 0.5) / side), 0}});
  }
  split_evenly(tree, tree.root(), samples, leaves);
  tree.deal_by_number();
}

}  // namespace mw::detail
