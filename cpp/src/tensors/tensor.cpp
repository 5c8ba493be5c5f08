// A Chebyshev series in the generator, applied to tensors one pair of indices at a time.

#include "tensors/tensor.hpp"

#include <algorithm>
#include <vector>

#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// The entries in one task. Their 16 KiB of the result stay in the first-level cache while all
/// pairs of indices add to them.
constexpr std::size_t grain = 2048;

/// Two indices of a tensor, by their strides, and whether the wall lets X swap and S join them.
struct IndexPair {
  std::size_t outer;
  std::size_t inner;
  bool swaps;
  bool joins;
};

/// Adds scale * (S - X) x, for one pair of indices, to out[begin, end).
///
/// The indices have the strides outer > inner, and stay the same over runs of `inner` elements.
/// `UnitStride` says that `inner` is 1, so that the loops over a run compile away.
template <bool UnitStride, bool Swaps>
void add_pair(const TensorSpace& space, const IndexPair& pair, double scale, const double* x,
              std::size_t begin, std::size_t end, double* out) {
  const std::size_t outer = pair.outer;
  const std::size_t inner = pair.inner;
  const std::size_t q = space.q;
  std::size_t i = begin / outer % q;
  std::size_t j = begin / inner % q;
  std::size_t next_i = ((begin / outer) + 1) * outer;
  std::size_t run_end = ((begin / inner) + 1) * inner;
  for (std::size_t at = begin; at < end; at = run_end, run_end += inner) {
    if (at == next_i) {
      i = i + 1 == q ? 0 : i + 1;
      next_i += outer;
    }
    const std::size_t length = UnitStride ? 1 : std::min(run_end, end) - at;
    // This is the same entry of x with both indices set to 0, from their values i and j.
    const double* origin = x + at - (i * outer) - (j * inner);
    const double* swapped = origin + (j * outer) + (i * inner);
    double* __restrict run = out + at;
    for (std::size_t n = 0; Swaps && n < length; ++n) {
      run[n] -= scale * swapped[n];
    }
    if (j == space.group.mate(i) && pair.joins) {
      for (std::size_t m = 0; m < q; ++m) {
        const double weight = scale * space.group.form_sign(i) * space.group.form_sign(m);
        const double* traced = origin + (m * outer) + (space.group.mate(m) * inner);
        for (std::size_t n = 0; n < length; ++n) {
          run[n] += weight * traced[n];
        }
      }
    }
    j = j + 1 == q ? 0 : j + 1;
  }
}

/// The version of add_pair that is compiled for this kind of pair.
auto adder(const IndexPair& pair) {
  if (pair.inner == 1) {
    return pair.swaps ? add_pair<true, true> : add_pair<true, false>;
  }
  return pair.swaps ? add_pair<false, true> : add_pair<false, false>;
}

std::vector<IndexPair> index_pairs(const TensorSpace& space) {
  const auto stride = space.strides(space.k);
  std::vector<IndexPair> pairs;
  for (int i = 0; i < space.k; ++i) {
    for (int j = i + 1; j < space.k; ++j) {
      pairs.push_back(
          {stride[i], stride[j], space.wall().allows_swap(i, j), space.wall().allows_arc(i, j)});
    }
  }
  return pairs;
}

}  // namespace

void chebyshev_series(const TensorSpace& space, double scale, double shift,
                      std::span<const double> series, std::span<const double> x,
                      std::span<double> out) {
  const std::size_t size = x.size();
  const std::size_t rows = out.size() / size;
  const std::size_t terms = series.size() / rows;
  const auto pairs = index_pairs(space);
  Buffer<double> current(size);
  Buffer<double> older(size);
  Team team(repays_threads(size * space.k * space.k));
  team.run_ranges(size, grain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t n = begin; n < end; ++n) {
      current[n] = x[n];
      older[n] = 0;
    }
    for (std::size_t row = 0; row < rows; ++row) {
      std::transform(&x[begin], x.data() + end, &out[(row * size) + begin],
                     [&](double value) { return series[row * terms] * value; });
    }
  });
  Progress progress(static_cast<double>(terms));
  for (std::size_t term = 1; term < terms; ++term, progress.advance()) {
    // T_1 = A T_0, and from then on T_(j+1) = 2 A T_j - T_(j-1), which overwrites T_(j-1) in
    // `older`.
    const double twice = term == 1 ? 1 : 2;
    team.run_ranges(size, grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t n = begin; n < end; ++n) {
        older[n] = (twice * shift * current[n]) - older[n];
      }
      for (const IndexPair& pair : pairs) {
        adder(pair)(space, pair, twice * scale, current.data(), begin, end, older.data());
      }
      for (std::size_t row = 0; row < rows; ++row) {
        const double weight = series[(row * terms) + term];
        for (std::size_t n = begin; n < end && weight != 0; ++n) {
          out[(row * size) + n] += weight * older[n];
        }
      }
    });
    current.swap(older);
  }
}

}  // namespace brauerx
