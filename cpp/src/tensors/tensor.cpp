#include "tensors/tensor.hpp"

#include <algorithm>
#include <vector>

#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// A range of the result stays in the first-level cache while all pairs of indices add to it.
constexpr std::size_t grain = 2048;

/// Adds scale * (S - X) x, for one pair of indices, to out[begin, end).
///
/// The indices have the strides outer > inner, and stay the same over runs of `inner` elements.
template <bool Single>
void add_pair(const TensorSpace& space, std::size_t outer, std::size_t inner, double scale,
              const double* x, std::size_t begin, std::size_t end, double* out) {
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
    const std::size_t length = Single ? 1 : std::min(run_end, end) - at;
    const double* origin = x + at - (i * outer) - (j * inner);
    const double* swapped = origin + (j * outer) + (i * inner);
    double* __restrict run = out + at;
    for (std::size_t n = 0; n < length; ++n) {
      run[n] -= scale * swapped[n];
    }
    if (j == space.group.mate(i)) {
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

/// The q values of one edge of a diagram: what each adds to the row and column, and its sign.
struct EdgeValue {
  std::size_t row;
  std::size_t column;
  double sign;
};

template <class Add>
void for_each_entry(std::span<const EdgeValue> edges, std::size_t q, EdgeValue sum, Add add) {
  for (const EdgeValue& value : edges.first(q)) {
    const EdgeValue next{sum.row + value.row, sum.column + value.column, sum.sign * value.sign};
    if (edges.size() == q) {
      add(next);
    } else {
      for_each_entry(edges.subspan(q), q, next, add);
    }
  }
  if (edges.size() == 3 * q && q > 4) {
    checkpoint();
  }
}

void list_edges(const TensorSpace& space, std::span<const Point> diagram,
                const std::vector<std::size_t>& stride, std::vector<EdgeValue>& edges) {
  edges.clear();
  for (int low = 0; low < 2 * space.k; ++low) {
    const int high = diagram[low];
    const bool is_arc = (low < space.k) == (high < space.k);
    for (std::size_t value = 0; value < space.q && low < high; ++value) {
      EdgeValue edge{0, 0, is_arc ? space.group.form_sign(value) : 1.0};
      (low < space.k ? edge.row : edge.column) += value * stride[low % space.k];
      (high < space.k ? edge.row : edge.column) +=
          (is_arc ? space.group.mate(value) : value) * stride[high % space.k];
      edges.push_back(edge);
    }
  }
}

std::vector<std::size_t> strides(const TensorSpace& space, std::size_t last) {
  std::vector<std::size_t> stride(space.k, last);
  for (int i = space.k - 1; i > 0; --i) {
    stride[i - 1] = stride[i] * space.q;
  }
  return stride;
}

}  // namespace

void chebyshev_series(const TensorSpace& space, double scale, double shift,
                      std::span<const double> series, std::span<const double> x,
                      std::span<double> out) {
  const std::size_t size = x.size();
  const std::size_t rows = out.size() / size;
  const std::size_t terms = series.size() / rows;
  const auto stride = strides(space, space.batch);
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
    const double twice = term == 1 ? 1 : 2;
    team.run_ranges(size, grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t n = begin; n < end; ++n) {
        older[n] = (twice * shift * current[n]) - older[n];
      }
      for (int first = 0; first < space.k; ++first) {
        for (int second = first + 1; second < space.k; ++second) {
          const auto add = stride[second] == 1 ? add_pair<true> : add_pair<false>;
          add(space, stride[first], stride[second], twice * scale, current.data(), begin, end,
              older.data());
        }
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

void add_class_sums(const TensorSpace& space, const Classes& classes,
                    std::span<const double> coefficients, std::span<const double> x,
                    std::span<double> out) {
  const auto stride = strides(space, 1);
  const auto count = static_cast<std::uint64_t>(diagram_count(space.k));
  const std::size_t width = 2 * static_cast<std::size_t>(space.k);
  const std::size_t batch = space.batch;
  std::vector<EdgeValue> edges;
  constexpr std::uint64_t chunk = 4096;
  Progress progress(static_cast<double>(count));
  for (std::uint64_t first = 0; first < count; first += chunk) {
    std::vector<Point> diagrams(std::min(chunk, count - first) * width);
    enumerate_diagrams(rank_digits(space.k, first), diagrams);
    for (std::size_t at = 0; at < diagrams.size(); at += width) {
      checkpoint();
      progress.advance();
      const auto diagram = std::span(diagrams).subspan(at, width);
      const double weight = coefficients[classes.classify_no_checks(diagram.data())] *
                            space.group.crossing_sign(diagram);
      list_edges(space, diagram, stride, edges);
      for_each_entry(edges, space.q, {0, 0, weight}, [&](const EdgeValue& entry) {
        if (x.empty()) {
          out[(entry.row * batch) + entry.column] += entry.sign;
          return;
        }
        for (std::size_t n = 0; n < batch; ++n) {
          out[(entry.row * batch) + n] += entry.sign * x[(entry.column * batch) + n];
        }
      });
    }
  }
}

}  // namespace brauerx
