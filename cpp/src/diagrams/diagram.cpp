// Checks of diagrams, their ranks, and their enumeration in lexicographic order.

#include "brauerx/diagram.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <stdexcept>
#include <string>
#include <utility>

#include "brauerx/memory.hpp"
#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

/// A set of points, with one bit for each.
using Mask = std::uint64_t;

Mask all_points(int k) { return ~Mask{0} >> (64 - (2 * k)); }
Mask without_lowest(Mask points) { return points & (points - 1); }
/// The number of partners among which the lowest free point chooses, after `step` pairs are made.
int radix(int k, int step) { return (2 * (k - step)) - 1; }

/// Adds `offset` to a rank; false if the sum is past the last diagram.
bool add_to_rank(RankDigits& digits, std::uint64_t offset) {
  const int k = static_cast<int>(digits.size());
  for (int step = k - 1; step >= 0; --step) {
    const int digit = digits[step] + static_cast<int>(offset % radix(k, step));
    digits[step] = digit % radix(k, step);
    offset = (offset / radix(k, step)) + (digit / radix(k, step));
  }
  return offset == 0;
}

/// The 15 matchings of six points, in order. They are the ways to end a diagram of which all but
/// three pairs are chosen, and are written as one block.
constexpr auto endings = [] {
  std::array<std::array<Point, 6>, 15> all{};
  for (std::size_t rank = 0; rank < all.size(); ++rank) {
    std::array<Point, 6> free{0, 1, 2, 3, 4, 5};
    auto* first = free.data();
    for (const std::size_t digit : {rank / 3, rank % 3, std::size_t{0}}) {
      std::rotate(first + 1, first + 1 + digit, first + 2 + digit);
      all[rank][first[0]] = first[1];
      all[rank][first[1]] = first[0];
      first += 2;
    }
  }
  return all;
}();

/// A counter that runs through the diagrams in order. Step i chooses the i-th pair. It keeps the
/// points free before it and the partners that it has yet to try, so moving on rewrites only the
/// last few pairs.
class Odometer {
 public:
  explicit Odometer(const RankDigits& digits) : k_(static_cast<int>(digits.size())) {
    free_[0] = all_points(k_);
    for (int step = 0; step < k_; ++step) {
      Mask options = without_lowest(free_[step]);
      for (int skipped = 0; skipped < digits[step]; ++skipped) {
        options = without_lowest(options);
      }
      match(step, options);
    }
  }

  /// Writes `count` diagrams, from the current one on.
  void write(Point* out, std::size_t count) {
    const std::size_t width = 2 * static_cast<std::size_t>(k_);
    // The last step has no choice, so the step to change is the one before it, or after a block of
    // endings the one before the last three.
    for (int changing = k_ - 2; count != 0;) {
      std::memcpy(out, partner_.data(), width);
      std::size_t written = 1;
      if (count >= endings.size() && at_first_ending()) {
        write_endings(out, width);
        written = endings.size();
        changing = k_ - 4;
      }
      out += written * width;
      count -= written;
      if (count != 0) {
        next(std::exchange(changing, k_ - 2));
      }
    }
  }

 private:
  /// Whether the last three steps all stand at their first choice, of 5, 3 and 1.
  [[nodiscard]] bool at_first_ending() const {
    return k_ >= 3 && std::popcount(untried_[k_ - 3]) == 4 && std::popcount(untried_[k_ - 2]) == 2;
  }

  /// Writes all endings of the diagram at `out`: copies it, and sets the last six points of each
  /// copy.
  void write_endings(Point* out, std::size_t width) const {
    for (std::size_t rows = 1; rows < endings.size(); rows *= 2) {
      std::memcpy(out + (rows * width), out, std::min(rows, endings.size() - rows) * width);
    }
    Point points[6];
    Mask free = free_[k_ - 3];
    for (Point& point : points) {
      point = static_cast<Point>(std::countr_zero(free));
      free = without_lowest(free);
    }
#pragma GCC unroll 15
    for (const auto& ending : endings) {
      for (int i = 0; i < 6; ++i) {
        out[points[i]] = points[ending[i]];
      }
      out += width;
    }
  }

  /// Pairs the lowest point that is free at `step` with the lowest of `options`.
  void match(int step, Mask options) {
    const int low = std::countr_zero(free_[step]);
    const int high = std::countr_zero(options);
    partner_[low] = static_cast<Point>(high);
    partner_[high] = static_cast<Point>(low);
    untried_[step] = without_lowest(options);
    free_[step + 1] = without_lowest(free_[step]) ^ (Mask{1} << high);
  }

  /// Moves on at `step`, or at the last one before it that can.
  void next(int step) {
    while (untried_[step] == 0) {
      --step;
    }
    match(step, untried_[step]);
    while (++step < k_) {
      match(step, without_lowest(free_[step]));
    }
  }

  int k_;
  std::array<Mask, max_strands + 1> free_{};
  std::array<Mask, max_strands> untried_{};
  std::array<Point, std::size_t{2} * max_strands> partner_{};
};

}  // namespace

void check_strands(int k) {
  if (k < 1) {
    throw std::invalid_argument("k must be at least 1, not " + std::to_string(k));
  }
  if (k > max_strands) {
    throw TooLarge("k must be at most " + std::to_string(max_strands) + " for diagrams, not " +
                   std::to_string(k));
  }
}

bool is_matching(std::span<const Point> partner) {
  for (std::size_t point = 0; point < partner.size(); ++point) {
    const std::size_t other = partner[point];
    if (other >= partner.size() || other == point || partner[other] != point) {
      return false;
    }
  }
  return true;
}

int checked_strands(std::span<const Point> diagram, const char* name) {
  if (!is_matching(diagram)) {
    std::string points;
    for (const Point point : diagram) {
      points += (points.empty() ? "" : ", ") + std::to_string(point);
    }
    throw std::invalid_argument(std::string(name) + " holds [" + points +
                                "], which is no perfect matching: each point needs another as its "
                                "partner, which names it in turn");
  }
  const int k = static_cast<int>(diagram.size() / 2);
  check_strands(k);
  return k;
}

std::size_t batch_length(int k, std::size_t points) {
  check_strands(k);
  const std::size_t width = 2 * static_cast<std::size_t>(k);
  if (points % width != 0) {
    throw std::invalid_argument("a batch must hold " + std::to_string(width) +
                                " points a diagram, not " + std::to_string(points) + " in all");
  }
  return points / width;
}

double diagram_count(int k) {
  double count = 1;
  for (int step = 0; step < k; ++step) {
    count *= radix(k, step);
  }
  return count;
}

RankDigits rank_digits(std::span<const Point> diagram) {
  RankDigits digits;
  for (Mask free = all_points(checked_strands(diagram)); free != 0;) {
    const Mask partner = Mask{1} << diagram[std::countr_zero(free)];
    free = without_lowest(free) ^ partner;
    digits.push_back(std::popcount(free & (partner - 1)));
  }
  return digits;
}

RankDigits rank_digits(int k, std::uint64_t rank) {
  check_strands(k);
  RankDigits digits(k, 0);
  if (!add_to_rank(digits, rank)) {
    throw std::out_of_range("rank must be below " + format_count(diagram_count(k)) + ", not " +
                            std::to_string(rank));
  }
  return digits;
}

void enumerate_diagrams(const RankDigits& first, std::span<Point> out) {
  const int k = static_cast<int>(first.size());
  const std::size_t count = batch_length(k, out.size());
  for (int step = 0; step < k; ++step) {
    if (first[step] < 0 || first[step] >= radix(k, step)) {
      throw std::out_of_range("digit " + std::to_string(step) + " of a rank must be below " +
                              std::to_string(radix(k, step)) + " and not negative");
    }
  }
  if (RankDigits last = first; count != 0 && !add_to_rank(last, count - 1)) {
    throw std::out_of_range("the slice runs past the last diagram");
  }
  // A diagram takes nanoseconds, so a task needs many of them to repay a thread.
  constexpr std::size_t grain = std::size_t{1} << 17;
  Team(count > grain).run_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    RankDigits digits = first;
    add_to_rank(digits, begin);
    Odometer(digits).write(&out[begin * 2 * k], end - begin);
  });
}

}  // namespace brauerx
