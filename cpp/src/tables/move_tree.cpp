// Tallies for few strands, in which each product of diagrams is one look-up. See MoveTree.

#include <algorithm>
#include <queue>

#include "brauerx/compose.hpp"
#include "classes/members.hpp"
#include "diagrams/wall.hpp"
#include "tables/tally.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;
/// The members that go through the tree together. They take 32 KiB at each depth: the choice
/// spreads the cost of visiting a node, and keeps a move's input and output in cache.
constexpr std::size_t members_per_batch = 2048;

/// Whether some walk of `cycle`, which lies on `strands`, is the walk of the word `target`. If so,
/// records which of the representative's strands `roles` each strand plays.
bool align(Cycle cycle, const Point* strands, const Word& target, const Point* roles,
           RelabelledDiagram& relabelled) {
  const Cycle word = target.cycle;
  const int length = cycle.length;
  for (int first = 0; first < length && length == word.length; ++first) {
    const bool forwards = cycle.from(first).bits == word.bits;
    if (forwards || (!target.is_walled && cycle.from(first + 1).backwards().bits == word.bits)) {
      for (int i = 0; i < length; ++i) {
        const int position = (first + (forwards ? i : length - i)) % length;
        relabelled.strand[strands[position]] = roles[i];
      }
      return true;
    }
  }
  return false;
}

/// A diagram times q^loops as a relabelled representative, found by matching each of its cycles
/// with a word of its class.
RelabelledDiagram as_relabelled(const Classes& classes, const Diagram& diagram, int loops) {
  const Index c = classes.classify_no_checks(diagram.data());
  RelabelledDiagram relabelled{{}, (c * RelabelledDiagram::loop_values) + loops};
  std::uint32_t taken = 0;  // a bit at the first strand of each word in use
  const auto layout = classes.layout(c);
  const auto find_word = [&](Cycle cycle, const Point* strands) {
    int start = 0;
    for (const auto id : classes.word_ids(c)) {
      const Word& word = classes.word(id);
      if ((taken & (1U << start)) == 0 && align(cycle, strands, word, &layout[start], relabelled)) {
        taken |= 1U << start;
        return;
      }
      start += word.cycle.length;
    }
  };
  for_each_cycle(diagram.data(), classes.strands(), find_word, classes.wall());
  return relabelled;
}

}  // namespace

double MoveTree::set_up_cost(const Classes& classes) {
  // Each class meets about k^2 moves, once for the table and once for the tree. The further factor
  // of 2 is a rough allowance for classifying the products.
  return 4.0 * classes.count() * classes.strands() * classes.strands();
}

MoveTree::MoveTree(const Classes& classes, Team& team)
    : classes_(classes), nodes_(classes.count()) {
  const Wall wall(classes.is_walled(), classes.wall());
  for (const bool cap_cup : {false, true}) {
    for (int j = 1; j < classes.strands(); ++j) {
      for (int i = 0; i < j; ++i) {
        if (cap_cup ? wall.allows_arc(i, j) : wall.allows_swap(i, j)) {
          moves_.push_back({cap_cup, i, j});
        }
      }
    }
  }
  table_.resize(table_index(true, classes.count(), 0, 0));
  team.run(classes.count(), [&](std::size_t a) { fill_table(static_cast<Index>(a)); });
  grow_tree();
}

std::size_t MoveTree::table_index(bool cap_cup, Index a, int i, int j) const {
  const auto k = static_cast<std::size_t>(classes_.strands());
  return (((((cap_cup ? classes_.count() : 0) + a) * k) + i) * k) + j;
}

int MoveTree::apply(Move move, const Diagram& diagram, Diagram& product) const {
  const int k = classes_.strands();
  Diagram partner(diagram.size());
  const auto pair = [&](int a, int b) {
    partner[a] = static_cast<Point>(b);
    partner[b] = static_cast<Point>(a);
  };
  for (int strand = 0; strand < k; ++strand) {
    pair(strand, strand + k);
  }
  pair(move.i, move.cap_cup ? move.j : move.j + k);
  pair(move.i + k, move.cap_cup ? move.j + k : move.j);
  return compose_no_checks(partner.data(), diagram.data(), k, product.data());
}

void MoveTree::fill_table(Index a) {
  const Diagram representative = classes_.representative(a);
  Diagram product(representative.size());
  for (const Move move : moves_) {
    const int loops = apply(move, representative, product);
    table_[table_index(move.cap_cup, a, move.i, move.j)] =
        table_[table_index(move.cap_cup, a, move.j, move.i)] =
            as_relabelled(classes_, product, loops);
  }
}

/// Reaches each class by one move from another. Jobs fix only classes at least as large as the
/// summed one. Growing from the largest class reached so far keeps the way to those among them.
void MoveTree::grow_tree() {
  std::vector<Diagram> diagrams(classes_.count());
  diagrams[0] = classes_.representative(0);
  Diagram product = diagrams[0];
  std::priority_queue<std::pair<Uint128, Index>> frontier;
  frontier.emplace(1, 0);
  while (!frontier.empty()) {
    const Index parent = frontier.top().second;
    frontier.pop();
    for (const Move move : moves_) {
      // A move that closes a loop returns the same diagram, so a new class comes without one.
      apply(move, diagrams[parent], product);
      const Index child = classes_.classify_no_checks(product.data());
      if (diagrams[child].empty()) {
        diagrams[child] = product;
        nodes_[child] = {parent, move, nodes_[parent].depth + 1, {}};
        nodes_[parent].children.push_back(child);
        frontier.emplace(classes_.size(child), child);
      }
    }
  }
}

/// The fixed classes and their ancestors, without the root, depth first. So when a node's turn
/// comes, the products of its parent are the last that were written at the depth above.
std::vector<Index> MoveTree::walk_order(std::span<const Index> fixed) const {
  std::vector<bool> needed(nodes_.size());
  for (Index a : fixed) {
    for (; a != 0 && !needed[a]; a = nodes_[a].parent) {
      needed[a] = true;
    }
  }
  std::vector<Index> order;
  for (std::vector<Index> stack = nodes_[0].children; !stack.empty();) {
    const Index a = stack.back();
    stack.pop_back();
    if (needed[a]) {
      order.push_back(a);
      stack.insert(stack.end(), nodes_[a].children.begin(), nodes_[a].children.end());
    }
  }
  return order;
}

std::vector<Tally> MoveTree::tally(const TallyJob& job) const {
  const std::vector<Index> order = walk_order(job.fixed);
  const std::size_t keys = std::size_t{RelabelledDiagram::loop_values} * classes_.count();
  // A row of counts for each fixed class, and a last one that the other nodes share.
  std::vector<std::size_t> row(nodes_.size(), job.fixed.size());
  for (std::size_t f = 0; f < job.fixed.size(); ++f) {
    row[job.fixed[f]] = f;
  }
  std::vector<std::uint32_t> counts((job.fixed.size() + 1) * keys);
  int depth = 0;
  for (const Index a : order) {
    depth = std::max(depth, nodes_[a].depth);
  }
  // There is one batch for each depth. The first holds the members, which are the root's products.
  Buffer<RelabelledDiagram> states((depth + 1) * members_per_batch);
  const std::uint32_t summed_key = job.summed * RelabelledDiagram::loop_values;
  std::size_t held = 0;

  const auto flush = [&] {
    checkpoint();
    counts[(row[0] * keys) + summed_key] += held;
    for (const Index a : order) {
      const Node& node = nodes_[a];
      RelabelledDiagram* out = &states[node.depth * members_per_batch];
      job.kernel.move({&table_[table_index(node.move.cap_cup, 0, 0, 0)],
                       static_cast<std::uint32_t>(classes_.strands()), node.move.i, node.move.j,
                       held, out - members_per_batch, out, &counts[row[a] * keys]});
    }
    job.on_batch(held);
    held = 0;
  };

  Members(classes_, job.summed).for_each([&](const Members::Relabelling& member) {
    if (held == members_per_batch) {
      flush();
    }
    RelabelledDiagram& state = states[held++];
    std::copy_n(member.role.begin(), RelabelledDiagram::max_strands, std::begin(state.strand));
    state.key = summed_key;
  });
  flush();

  std::vector<Tally> tallies(job.fixed.size());
  for (std::size_t f = 0; f < tallies.size(); ++f) {
    for (std::size_t key = 0; key < keys; ++key) {
      if (const std::uint32_t count = counts[(f * keys) + key]; count != 0) {
        tallies[f].push_back({static_cast<Index>(key / RelabelledDiagram::loop_values),
                              static_cast<std::int32_t>(key % RelabelledDiagram::loop_values),
                              count});
      }
    }
  }
  return tallies;
}

}  // namespace brauerx
