// Chooses how to expand a product of traces, from bounds on the number of characters, and refuses
// before any work is done if that would take too long or too much memory.

#include "polynomials/expansions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "brauerx/memory.hpp"
#include "diagrams/group_traits.hpp"

namespace brauerx {
namespace {

/// The limit on characters that are kept in a hash table. It admits (tr U)^50 at any q, the last
/// power whose universal multiplicities fit 128 bits.
constexpr double most_characters = 750'000;
/// The limit on pairs of partitions, which need no such table. It admits |tr U|^50.
constexpr double most_pairs = 11'000'000;
/// The limit on partitions times the traces that multiply them. So many visits take many minutes.
constexpr double most_visits = 2e9;
constexpr double unbounded = std::numeric_limits<double>::infinity();

/// Bounds on the number of characters, and the choice that follows from them.
struct Bounds {
  double universal;       ///< in the universal expansion
  double on_component;    ///< in the expansion by weights
  double most_universal;  ///< the limit that applies to the universal one
  bool prefers_weights;
};

/// The bounds on the orthogonal and symplectic groups.
Bounds real_bounds(const std::vector<int>& powers, const std::optional<Component>& component) {
  const double universal = rim_hook_bound(powers);
  const double on_component = component ? weight_bound(*component, powers) : unbounded;
  return {universal, on_component, most_characters, on_component < universal};
}

/// The bounds on the unitary groups, where only a q below the degree has fewer characters.
Bounds unitary_bounds(const std::vector<int>& powers, const std::optional<Component>& component) {
  const int degree = side_degree(powers, 1) + side_degree(powers, -1);
  const double universal = pair_bound(powers, degree);
  const bool is_small = component && component->q < degree;
  const double on_component = is_small ? pair_bound(powers, component->q) : unbounded;
  // Each side is expanded alone in a hash table, so the higher limit holds only if both sides fit.
  double most = most_pairs;
  for (const int sign : {1, -1}) {
    std::vector<int> side = powers;
    std::erase_if(side, [sign](int p) { return p * sign < 0; });
    most = pair_bound(side, degree) > most_characters ? most_characters : most;
  }
  // A weight costs about ten pairs, but its multiplicity has room for any number of traces.
  constexpr double pairs_per_weight = 10;
  constexpr std::size_t most_safe_traces = 50;  // see most_characters
  const bool is_cheaper = pairs_per_weight * on_component < universal;
  const bool is_needed = is_small && (universal > most || powers.size() > most_safe_traces);
  return {universal, on_component, most,
          is_needed || (is_cheaper && on_component <= most_characters)};
}

}  // namespace

int side_degree(const std::vector<int>& powers, int sign) {
  int degree = 0;
  for (const int p : powers) {
    degree += std::max(0, p * sign);
  }
  return degree;
}

Expansion::Expansion(Group group, std::vector<int> powers,
                     const std::optional<Component>& component)
    : group_(group), powers_(std::move(powers)) {
  const bool is_walled = GroupTraits(group).is_walled();
  // The powers are put in the order that each bound assumes.
  std::ranges::stable_sort(powers_, {}, [&](int p) { return is_walled ? -std::abs(p) : p; });
  const Bounds bounds = (is_walled ? unitary_bounds : real_bounds)(powers_, component);
  double bound = bounds.universal;
  double most = bounds.most_universal;
  // The memory is a rough allowance for each character, in the hash tables and in the result.
  constexpr int bytes_per_character = 400;
  constexpr int bytes_per_limb = 40;
  double bytes_each = bytes_per_character;
  if (component && bounds.prefers_weights) {
    by_weights_ = component;
    limbs_ = weight_limbs(*component, powers_);
    bound = bounds.on_component;
    most = most_characters;
    bytes_each += 8.0 * component->q;
  }
  const std::string what = "a trace moment of degree " + std::to_string(side_degree(powers_, 1)) +
                           (is_walled ? " + " + std::to_string(side_degree(powers_, -1)) : "") +
                           " with up to " + format_count(bound) + " characters";
  // A visit looks up a few partitions, which costs as much as adding this many limbs.
  constexpr double limbs_per_visit = 100;
  const auto limbs = static_cast<double>(limbs_);
  const double visits =
      bound * static_cast<double>(powers_.size()) * (1 + (limbs / limbs_per_visit));
  if (bound > most || visits > most_visits) {
    throw TooLarge(what + " is beyond the limit of " + format_count(most) + " characters and " +
                   format_count(most_visits) + " steps; any powers up to degree " +
                   (is_walled ? "25 + 25" : "50") + " are within it, and more at a small q");
  }
  require_memory((bytes_each + (bytes_per_limb * limbs)) * bound, what, "use a lower degree");
}

void Expansion::run(const CharacterSink& sink) const {
  if (by_weights_) {
    expand_by_weights(*by_weights_, powers_, sink);
  } else if (GroupTraits(group_).is_walled()) {
    expand_in_pairs(powers_, sink);
  } else {
    expand_by_rim_hooks(group_, powers_, sink);
  }
}

}  // namespace brauerx
