// Builds the recurrences from the monomial asked for down to the constant, and evaluates them in
// the opposite order, modulo primes.

#include "polynomials/haar_monomials.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <string_view>
#include <unordered_map>

#include "exact/modular.hpp"
#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {

/// Finds the recurrences step by step, from the last column and its highest degree on. So each
/// monomial is expanded once, after all that lead to it.
class HaarMonomial::Builder {
 public:
  Builder(Group group, std::size_t columns, std::size_t entries)
      : traits_(group),
        block_(traits_.is_walled() ? 2 : traits_.block()),
        columns_(columns),
        rows_(entries / columns) {}

  std::optional<HaarMonomial> run(const std::vector<int>& exponents, std::size_t limit) {
    id_of({exponents.begin(), exponents.end()}, columns_);
    int step = 0;
    for (; !waiting_.empty(); ++step) {
      const auto stage = waiting_.extract(std::prev(waiting_.end()));
      const auto [end, degree] = stage.key();
      const int earlier = static_cast<int>((end - block_) / kinds());
      result_.shifts_.push_back(((degree - 2) / static_cast<int>(block_)) - earlier);
      result_.ends_column_.push_back(degree == 2);
      if (degree > 2) {
        waiting_[{end, degree - 2}];  // every degree has its step, so that the shifts are complete
      }
      for (const auto& [monomial, id] : stage.mapped()) {
        pair_one_factor(monomial, end);
        result_.recurrences_.push_back({id, step, result_.terms_.size()});
        checkpoint_every(result_.recurrences_.size());
        if (count_ > limit) {
          return std::nullopt;
        }
      }
    }
    return std::move(result_);
  }

 private:
  /// A monomial, as its matrix of exponents, row after row.
  using Exponents = std::vector<std::uint16_t>;
  struct Hash {
    std::size_t operator()(const Exponents& monomial) const {
      return std::hash<std::string_view>()(
          {reinterpret_cast<const char*>(monomial.data()), std::span(monomial).size_bytes()});
    }
  };

  /// The row or column that the form pairs with i.
  [[nodiscard]] std::size_t mate(std::size_t i) const { return i ^ (block_ - 1); }
  /// The number of kinds of entries that do not mix: those of U, and behind a wall those of its
  /// conjugate.
  [[nodiscard]] std::size_t kinds() const { return traits_.is_walled() ? 2 : 1; }

  /// Whether a row is lexicographically before another. Rows are too short for
  /// std::lexicographical_compare, which libc++ vectorises out of line.
  static bool precedes(const std::uint16_t* row, const std::uint16_t* other,
                       std::ptrdiff_t length) {
    std::ptrdiff_t i = 0;
    while (i + 1 < length && row[i] == other[i]) {
      ++i;
    }
    return row[i] < other[i];
  }

  /// The number of a monomial that is empty from column `end` on. A new one joins those that wait.
  /// The order of its blocks of rows does not change its mean, so they are sorted.
  std::int32_t id_of(const Exponents& monomial, std::size_t end) {
    int degree = 0;
    for (; end > 0 && degree == 0; end -= degree == 0 ? block_ : 0) {
      for (std::size_t i = 0; i < rows_ * block_; ++i) {
        degree += monomial[(i / block_ * columns_) + end - 1 - (i % block_)];
      }
    }
    if (degree == 0) {
      return 0;
    }
    const auto length = static_cast<std::ptrdiff_t>(block_ * columns_);
    sorted_ = monomial;
    for (auto next = sorted_.begin() + length; next < sorted_.end(); next += length) {
      for (auto row = next; row > sorted_.begin() && precedes(&*row, &*(row - length), length);
           row -= length) {
        std::swap_ranges(row, row + length, row - length);
      }
    }
    const auto [place, is_new] = waiting_[{end, degree}].try_emplace(sorted_, count_);
    count_ += is_new ? 1 : 0;
    return place->second;
  }

  /// Appends the terms of one recurrence, which pairs the first factor U_ij in the last block of
  /// columns with each other factor there. That block ends at column `end`.
  void pair_one_factor(Exponents monomial, std::size_t end) {
    const auto at = [&](std::size_t row, std::size_t column) -> std::uint16_t& {
      return monomial[(row * columns_) + column];
    };
    const std::size_t first = end - block_;
    std::size_t place = 0;
    while (at(place / block_, first + (place % block_)) == 0) {
      ++place;
    }
    const std::size_t i = place / block_;
    const std::size_t j = first + (place % block_);
    --at(i, j);
    for (std::size_t r = 0; r < rows_; ++r) {
      const int weight = at(r, mate(j)) * traits_.form_sign(j);
      if (weight == 0) {
        continue;
      }
      --at(r, mate(j));
      if (r == mate(i)) {
        result_.terms_.push_back({id_of(monomial, end), weight * traits_.form_sign(i)});
      }
      for (std::size_t a = j % kinds(); a < first; a += kinds()) {
        ++at(i, a);
        ++at(r, mate(a));
        result_.terms_.push_back({id_of(monomial, end), -weight * traits_.form_sign(a)});
        --at(i, a);
        --at(r, mate(a));
      }
      ++at(r, mate(j));
    }
  }

  GroupTraits traits_;
  std::size_t block_;  ///< the rows, and the columns, in a block of the form
  std::size_t columns_;
  std::size_t rows_;
  std::size_t count_ = 1;  ///< the monomials so far, with the constant
  /// The monomials that are yet to be expanded, with their numbers. They are grouped by step: by
  /// the end of the last block of columns in use, and the degree in it.
  std::map<std::pair<std::size_t, int>, std::unordered_map<Exponents, std::int32_t, Hash>> waiting_;
  Exponents sorted_;  // a member, since most monomials are known and need no memory of their own
  HaarMonomial result_;
};

std::optional<HaarMonomial> HaarMonomial::expand(Group group, std::size_t columns,
                                                 const std::vector<int>& exponents,
                                                 std::size_t limit) {
  return Builder(group, columns, exponents.size()).run(exponents, limit);
}

void HaarMonomial::numerator(std::span<const std::uint64_t> primes,
                             std::span<const std::uint64_t> sizes,
                             std::span<std::uint64_t> out) const {
  Team(repays_threads(primes.size() * terms_.size())).run(primes.size(), [&](std::size_t p) {
    const std::uint64_t prime = primes[p];
    const Modulus modulus(prime);
    const std::uint64_t one = modulus.lift(1);
    const std::uint64_t twice_lifted_one = modulus.lift(one);
    // All terms must have the same denominator. So a monomial that enters a column at a later step
    // is multiplied by the divisors of that column's steps before it.
    std::vector<std::uint64_t> skipped(shifts_.size() + 1, one);  // lifted
    for (std::size_t step = 0; step < shifts_.size(); ++step) {
      const std::uint64_t divisor = modulus.lift(sizes[p] + prime + shifts_[step]);
      skipped[step + 1] =
          ends_column_[step] ? one : modulus.reduce(Uint128{skipped[step]} * divisor);
    }
    // These are the numerator of each monomial as a step within its column needs it, and as the
    // step that empties the column before needs it.
    std::vector<std::uint64_t> within(recurrences_.size() + 1, 1);
    std::vector<std::uint64_t> joining = within;
    for (std::size_t e = recurrences_.size(); e-- > 0;) {
      checkpoint_every(e);
      const auto [monomial, step, end] = recurrences_[e];
      const auto& values = ends_column_[step] ? joining : within;
      Int128 sum = Int128{prime} << 62;  // a multiple of the prime keeps the sum positive
      for (std::size_t i = e == 0 ? 0 : recurrences_[e - 1].terms_end; i < end; ++i) {
        sum += Int128{values[terms_[i].monomial]} * terms_[i].weight;
      }
      // Each reduction divides by 2^64, which the twice lifted 1 undoes.
      within[monomial] = modulus.reduce(Uint128{modulus.reduce(sum)} * twice_lifted_one);
      joining[monomial] = modulus.reduce(Uint128{within[monomial]} * skipped[step]);
    }
    out[p] = within[1];
  });
}

}  // namespace brauerx
