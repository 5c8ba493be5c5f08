// Closes a monomial under the generator L, by a breadth-first search over its swaps and joins.

#include "polynomials/monomials.hpp"

#include <algorithm>
#include <deque>
#include <string_view>
#include <unordered_map>

#include "brauerx/parallel.hpp"
#include "diagrams/wall.hpp"

namespace brauerx {
namespace {

/// The bytes of a monomial whose factors are sorted, as a key.
std::string_view key_of(const Monomial& monomial) {
  return {reinterpret_cast<const char*>(monomial.data()), monomial.size() * sizeof(Factor)};
}

/// Adds `change` to the exponent of one entry. The factors stay sorted, and none has the exponent
/// 0.
void change_exponent(Monomial& monomial, std::uint16_t row, std::uint16_t column, int change) {
  const auto cell = [](const Factor& factor) { return std::pair(factor.row, factor.column); };
  auto at = std::ranges::lower_bound(monomial, std::pair(row, column), {}, cell);
  if (at == monomial.end() || cell(*at) != std::pair(row, column)) {
    at = monomial.insert(at, {row, column, 0});
  }
  at->exponent = static_cast<std::uint16_t>(at->exponent + change);
  if (at->exponent == 0) {
    monomial.erase(at);
  }
}

/// The monomials found so far, numbered in the order of their discovery, and the terms of L among
/// them.
class Closure {
 public:
  Closure(const Links& rows_linked, const Links& columns_linked, std::size_t wall)
      : rows_linked_(rows_linked), columns_linked_(columns_linked), wall_(true, wall) {}

  std::optional<MonomialSystem> run(const Monomial& first, std::size_t limit) {
    Monomial sorted;
    for (const Factor& factor : first) {
      change_exponent(sorted, factor.row, factor.column, factor.exponent);
    }
    id_of(sorted);
    for (std::size_t source = 0; source < monomials_.size(); ++source) {
      checkpoint();
      if (!expand(static_cast<std::int64_t>(source), limit)) {
        return std::nullopt;
      }
    }
    system_.monomials = monomials_.size();
    return std::move(system_);
  }

 private:
  /// The number of a monomial. A new one is appended, to be expanded in its turn.
  std::int64_t id_of(const Monomial& monomial) {
    if (const auto known = ids_.find(key_of(monomial)); known != ids_.end()) {
      return known->second;
    }
    const auto id = std::ssize(monomials_);
    ids_.emplace(key_of(monomials_.emplace_back(monomial)), id);
    return id;
  }

  void add_term(std::int64_t source, const Monomial& target, std::int64_t count,
                std::int64_t join) {
    system_.source.push_back(source);
    system_.target.push_back(id_of(target));
    system_.count.push_back(count);
    system_.join.push_back(join);
  }

  /// Whether the monomials so far are within the limit. One with more than `usual_pairs` pairs of
  /// factors counts for more, in proportion to the terms that it will have.
  [[nodiscard]] bool within(std::size_t limit, std::size_t factors) const {
    constexpr std::size_t usual_pairs = 64;
    return monomials_.size() * std::max(usual_pairs, factors * factors / 2) <= limit * usual_pairs;
  }

  /// Appends the terms of L on one monomial, a join and a swap for each pair of factors. Returns
  /// false once the limit is passed.
  bool expand(std::int64_t source, std::size_t limit) {
    const Monomial& monomial = monomials_[source];
    Monomial target;
    std::int64_t idle_swaps = 0;  // those within a row or a column, which change nothing
    for (auto a = monomial.begin(); a != monomial.end(); ++a) {
      system_.factors.insert(system_.factors.end(), {source, a->row, a->column, a->exponent});
      for (auto b = a; b != monomial.end(); ++b) {
        const std::int64_t copies = a->exponent;
        const std::int64_t pairs = a == b ? copies * (copies - 1) / 2 : copies * b->exponent;
        if (pairs == 0) {
          continue;
        }
        target = monomial;
        change_exponent(target, a->row, a->column, -1);
        change_exponent(target, b->row, b->column, -1);
        if (rows_linked_[a->row][b->row] && columns_linked_[a->column][b->column]) {
          constexpr int bits_per_index = 12;  // as MonomialSystem::join says
          std::int64_t join = 0;
          for (const auto index : {a->row, b->row, a->column, b->column}) {
            join = (join << bits_per_index) | index;
          }
          add_term(source, target, pairs, join);
        }
        if (a->row == b->row || a->column == b->column) {
          idle_swaps += pairs;
          continue;
        }
        if (!wall_.allows_swap(a->row, b->row)) {
          continue;
        }
        change_exponent(target, a->row, b->column, 1);
        change_exponent(target, b->row, a->column, 1);
        add_term(source, target, pairs, -1);
      }
      if (!within(limit, monomial.size())) {
        return false;
      }
    }
    add_term(source, monomial, idle_swaps, -1);
    return true;
  }

  const Links& rows_linked_;
  const Links& columns_linked_;
  Wall wall_;
  std::deque<Monomial> monomials_;  // never move, so the keys stay valid
  std::unordered_map<std::string_view, std::int64_t> ids_;
  MonomialSystem system_;
};

}  // namespace

std::optional<MonomialSystem> close_monomial(const Monomial& first, const Links& rows_linked,
                                             const Links& columns_linked, std::size_t wall,
                                             std::size_t limit) {
  return Closure(rows_linked, columns_linked, wall).run(first, limit);
}

}  // namespace brauerx
