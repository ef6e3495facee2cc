#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "partition/sites.hpp"

namespace mw::detail {

/// How an inner CLP divides places between its children: by their rank along one of two orders of the sites.
struct Cut {
  bool by_column = false;
  std::uint64_t first_on_right = 0;

  [[nodiscard]] std::uint64_t rank(Place place) const {
    const Cell square = square_of(place.site);
    const Site site = by_column && is_spatial(place.site) ? site_at({square.y, square.x}) : place.site;
    return std::uint64_t{site} << 32U | place.tie;
  }
  [[nodiscard]] bool goes_right(Place place) const { return rank(place) >= first_on_right; }
};

/// The shape of the CLP tree, and which CLP holds what. LPs run in its leaves; state may also rest in inner CLPs. CLP 0
/// is always a leaf. The ClpGroup owns it. No batch reads it, so the executor's thread can change it while CLPs run.
class PartitionTree {
 public:
  static constexpr ClpIndex none = UINT16_MAX;

  struct Node {
    ClpIndex parent = none;
    ClpIndex left = none;
    ClpIndex right = none;
    int depth = 0;
    std::size_t leaves = 1;  // at and below it
    Cut cut;

    [[nodiscard]] bool is_leaf() const { return left == none; }
  };

  [[nodiscard]] ClpIndex root() const { return root_; }
  [[nodiscard]] const Node& operator[](ClpIndex clp) const { return nodes_[clp]; }
  /// Above every index in use.
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  /// From left to right.
  [[nodiscard]] const std::vector<ClpIndex>& leaves() const { return leaves_; }

  [[nodiscard]] ClpIndex leaf_for(Place place) const;
  [[nodiscard]] ClpIndex holder_of(Site site) const;
  /// How many CLPs a request from one passes to reach the other.
  [[nodiscard]] int distance(ClpIndex from, ClpIndex to) const;
  /// The neighbour of `from` on the way to another CLP.
  [[nodiscard]] ClpIndex port_towards(ClpIndex from, ClpIndex to) const;

  /// The leaf becomes the left child of a new inner CLP, which is returned.
  ClpIndex split(ClpIndex leaf, const Cut& cut);
  /// Its children must be leaves. The left one takes its place.
  void merge(ClpIndex inner);
  void move_cut(ClpIndex inner, const Cut& cut) { nodes_[inner].cut = cut; }
  /// Overrides the cuts for one site's state.
  void push(Site site, ClpIndex holder);
  /// From now on, what has no position is dealt out by its number.
  void deal_by_number() { deals_by_number_ = true; }

 private:
  ClpIndex add_node();
  void replace_child(ClpIndex old_child, ClpIndex new_child);
  void update_depths(ClpIndex clp, int depth);
  [[nodiscard]] ClpIndex holder_by_cuts(Site site) const;

  std::vector<Node> nodes_{Node{}};
  ClpIndex root_ = 0;
  std::vector<ClpIndex> leaves_{0};
  std::vector<ClpIndex> unused_;
  std::unordered_map<Site, ClpIndex> pushed_;
  bool deals_by_number_ = false;
};

}  // namespace mw::detail
