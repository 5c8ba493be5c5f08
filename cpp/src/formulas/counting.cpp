// Lists the diagrams one by one and follows their lines. Each line is read in a canonical way, so
// that equal lines, and then equal outcomes, are found by hashing.

#include "formulas/counting.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <string>
#include <unordered_map>

#include "classes/members.hpp"
#include "diagrams/group_traits.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// Short lists of numbers, as strings because those hash.
using Key = std::u32string;

/// Numbers the distinct keys in the order in which they come.
class Numbering {
 public:
  std::int32_t operator()(const Key& key) {
    return ids_.try_emplace(key, static_cast<std::int32_t>(ids_.size())).first->second;
  }

  [[nodiscard]] std::vector<std::vector<int>> keys() const {
    std::vector<std::vector<int>> all(ids_.size());
    for (const auto& [key, id] : ids_) {
      checkpoint_every(id);
      all[id].assign(key.begin(), key.end());
    }
    return all;
  }

 private:
  std::unordered_map<Key, std::int32_t> ids_;
};

/// The outcomes of the diagrams that were added so far.
class DiagramCounter {
 public:
  DiagramCounter(const Classes& classes, Group group, const Wiring& wiring)
      : classes_(classes), traits_(group), wiring_(wiring), seen_(wiring.link.size()) {
    for (std::size_t point = 0; point < seen_.size(); ++point) {
      starts_.push_back(static_cast<int>(point));
    }
    // Paths come first, so that what is left is loops.
    std::ranges::stable_partition(starts_,
                                  [&](int point) { return wiring.link[point] == Wiring::none; });
  }

  /// Counts a diagram of class a, with `sign` times its own symplectic sign.
  void add(Classes::Index a, std::span<const Point> diagram, int sign = 1) {
    std::ranges::fill(seen_, 0);
    shape_.clear();
    // The key of an outcome is its class, its shape, and its sorted lines that are numbers. Its row
    // has the count as well, in the third place.
    outcome_.assign(2, 0);
    for (const int start : starts_) {
      if (seen_[start] == 0) {
        walk(diagram, start);
        const bool is_number =
            std::max(static_cast<int>(line_[0]), static_cast<int>(line_[1])) <= Wiring::closed_end;
        (is_number ? outcome_ : shape_).push_back(lines_(line_));
      }
    }
    std::ranges::sort(shape_);
    std::sort(outcome_.begin() + 2, outcome_.end());
    outcome_[0] = a;
    outcome_[1] = shapes_(shape_);
    const std::size_t row = outcomes_(outcome_);
    const std::size_t width = 3 + (seen_.size() / 2);
    if (row * width == rows_.size()) {
      rows_.resize(rows_.size() + width, -1);
      std::copy_n(outcome_.begin(), 2, &rows_[row * width]);
      std::copy(outcome_.begin() + 2, outcome_.end(), &rows_[(row * width) + 3]);
      rows_[(row * width) + 2] = 0;
      check_memory(row, width);
    }
    rows_[(row * width) + 2] += sign * traits_.crossing_sign(diagram);
  }

  DiagramCounts result() { return {lines_.keys(), shapes_.keys(), std::move(rows_)}; }

 private:
  /// Checks at every `stride` outcomes that as many more fit in memory, and that the rows can
  /// double. How many there will be shows only on the way.
  static void check_memory(std::size_t rows, std::size_t width) {
    constexpr std::size_t stride = 1 << 16;
    constexpr int bytes_per_outcome = 600;  // an allowance for its keys in the hash tables
    if (rows % stride == stride - 1) {
      require_memory(static_cast<double>((stride * bytes_per_outcome) + (rows * width * 8)),
                     "the " + format_count(static_cast<double>(rows)) + " networks so far",
                     "use fewer copies, or fewer different operands");
    }
  }

  /// Appends a letter, if there is one, to `line_`. Read backwards, a matrix is its transpose.
  void append(int letter, bool backwards) {
    if (letter != Wiring::none) {
      line_.push_back(backwards ? wiring_.transposed[letter] : letter);
    }
  }

  /// Leaves in `line_` the loop or path through `start`. The walk takes turns between an edge of
  /// the diagram and a link of the network. Of the line's two directions, and a loop's rotations,
  /// the lexicographically least is kept.
  void walk(std::span<const Point> diagram, int start) {
    const auto bundle_size = static_cast<int>(wiring_.bundle_size);
    const int k = classes_.strands();
    const bool is_path = wiring_.link[start] == Wiring::none;
    line_.assign(2, is_path ? wiring_.terminal[start] : -1);
    append(is_path ? wiring_.letter[start] : Wiring::none, true);
    for (int point = start; point != Wiring::none && seen_[point] == 0;) {
      const int end = point / bundle_size;
      const int slot = point - (end * bundle_size);
      const int other = (diagram[end] * bundle_size) + slot;
      if ((end < k) == (diagram[end] < k)) {
        append(wiring_.arc_letter[end < k ? 0 : 1][slot], diagram[end] < end);
      }
      seen_[point] = seen_[other] = 1;
      append(wiring_.letter[other], false);
      line_[1] = is_path ? wiring_.terminal[other] : -1;
      point = wiring_.link[other];
    }
    if (!is_path && line_.size() == 2) {
      line_.assign(2, -1 - wiring_.size[start % bundle_size]);
    }
    mirrored_.assign({line_[1], line_[0]});
    for (std::size_t i = line_.size(); i-- > 2;) {
      mirrored_.push_back(wiring_.transposed[line_[i]]);
    }
    if (!is_path) {
      rotate_to_least(line_);
      rotate_to_least(mirrored_);
    }
    if (mirrored_ < line_) {
      line_.swap(mirrored_);
    }
  }

  /// Rotates the letters of a loop into their lexicographically least order.
  static void rotate_to_least(Key& line) {
    const std::span word(line.begin() + 2, line.end());
    const auto at = [&](std::size_t i) { return word[i < word.size() ? i : i - word.size()]; };
    std::size_t best = 0;
    for (std::size_t first = 1; first < word.size(); ++first) {
      std::size_t same = 0;
      while (same + 1 < word.size() && at(first + same) == at(best + same)) {
        ++same;
      }
      best = at(first + same) < at(best + same) ? first : best;
    }
    std::ranges::rotate(word, word.begin() + static_cast<std::ptrdiff_t>(best));
  }

  const Classes& classes_;
  GroupTraits traits_;
  const Wiring& wiring_;
  std::vector<std::uint8_t> seen_;  ///< by point: whether a line of this diagram has passed it
  std::vector<int> starts_;         ///< all points, in the order in which walks start from them
  Key line_, mirrored_, shape_, outcome_;  ///< members only to save allocations
  Numbering lines_, shapes_, outcomes_;
  std::vector<std::int32_t> rows_;  ///< becomes DiagramCounts::outcomes
};

/// Counts the k! diagrams that join each end of the first k / 2 strands to an end of the others.
/// Here the ends are numbered strand by strand, row before column, and end i goes to ends[i]. If
/// `alternates`, each diagram has the sign of that permutation.
void count_across(const Classes& classes, bool alternates, const std::vector<int>& pin,
                  DiagramCounter& counter) {
  const int k = classes.strands();
  const auto point = [&](int end) { return static_cast<Point>((end / 2) + (end % 2 * k)); };
  const auto vanishes = [&](int first, int second) {
    const auto [low, high] = std::minmax(pin[point(first)], pin[point(second)]);
    return low != high && low != Wiring::none;
  };
  std::vector<int> ends(k);
  std::iota(ends.begin(), ends.end(), k);
  Diagram diagram(2 * static_cast<std::size_t>(k));
  std::size_t done = 0;
  do {
    checkpoint_every(++done);
    int sign = 1;
    int i = 0;
    for (; i < k && !vanishes(i, ends[i]); ++i) {
      diagram[point(i)] = point(ends[i]);
      diagram[point(ends[i])] = point(i);
      for (int j = 0; alternates && j < i; ++j) {
        sign = ends[j] > ends[i] ? -sign : sign;
      }
    }
    if (i == k) {
      counter.add(classes.classify_no_checks(diagram.data()), diagram, sign);
    } else {  // skips to the last of the orders that begin like this one
      std::sort(ends.begin() + i + 1, ends.end(), std::greater{});
    }
  } while (std::ranges::next_permutation(ends).found);
}

}  // namespace

DiagramCounts count_diagrams(const Classes& classes, Group group, const Wiring& wiring,
                             Diagrams which) {
  DiagramCounter counter(classes, group, wiring);
  if (which == Diagrams::across || which == Diagrams::alternating) {
    count_across(classes, which == Diagrams::alternating, wiring.pin, counter);
    return counter.result();
  }
  const Classes::Index first =
      which == Diagrams::arcs ? classes.level_start(classes.levels() - 1) : 0;
  double total = 0;
  for (auto a = first; a < classes.count(); ++a) {
    total += static_cast<double>(classes.size(a));
  }
  Progress progress(total);
  Diagram diagram(2 * static_cast<std::size_t>(classes.strands()));
  std::size_t done = 0;
  for (auto a = first; a < classes.count(); ++a) {
    Members members(classes, a);
    members.for_each([&](const Members::Relabelling& member) {
      checkpoint_every(++done);
      members.write(member, diagram.data());
      counter.add(a, diagram);
    });
    progress.advance(static_cast<double>(classes.size(a)));
  }
  return counter.result();
}

}  // namespace brauerx
