#include "sampling/sampler.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "brauerx/parallel.hpp"
#include "diagrams/group_traits.hpp"
#include "sampling/gaussians.hpp"

namespace brauerx {
namespace {

/// A whole sweep's rotations by Gaussian angles, made in loops that the compiler vectorises.
class Turns {
 public:
  explicit Turns(std::size_t count) : angle_(count), cosine_(count), sine_(count) {}

  /// The angles have the deviations scale * spread[i].
  void draw(Gaussians& gaussians, double scale, const std::vector<double>& spread) {
    gaussians.fill(angle_);
    for (std::size_t i = 0; i < angle_.size(); ++i) {
      const double angle = angle_[i] *= scale * spread[i];
      const double square = angle * angle;
      double cosine = 0;
      double sine = 0;
#pragma GCC unroll 7
      for (int n = 12; n >= 0; n -= 2) {
        cosine = inverse_factorial[n] - (cosine * square);
        sine = inverse_factorial[n + 1] - (sine * square);
      }
      cosine_[i] = cosine;
      sine_[i] = sine * angle;
    }
    for (std::size_t i = 0; i < angle_.size(); ++i) {
      if (std::abs(angle_[i]) > 0.4) [[unlikely]] {  // below, the series is exact to rounding
        cosine_[i] = std::cos(angle_[i]);
        sine_[i] = std::sin(angle_[i]);
      }
    }
  }

  [[nodiscard]] double cosine(std::size_t i) const { return cosine_[i]; }
  [[nodiscard]] double sine(std::size_t i) const { return sine_[i]; }

 private:
  static constexpr auto inverse_factorial = [] {
    std::array<double, 14> values{1};
    for (std::size_t n = 1; n < values.size(); ++n) {
      values[n] = values[n - 1] / static_cast<double>(n);
    }
    return values;
  }();

  std::vector<double> angle_;
  std::vector<double> cosine_;
  std::vector<double> sine_;
};

/// unit u times unit c is unit_sign[u][c] times unit u ^ c, for the units 1, i, j, k.
constexpr double unit_sign[4][4] = {{1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}, {1, 1, -1, -1}};

/// A unitary matrix over the reals (Units = 1) or the quaternions (Units = 4). Each row is stored
/// as one real line for each unit, so that every generator acts as plane rotations of lines.
template <int Units>
class Path {
 public:
  Path(std::size_t n, std::uint64_t seed)
      : n_(n),
        width_((n + columns_at_once - 1) / columns_at_once * columns_at_once),
        entries_(n * Units * width_),
        spread_(spreads(n)),
        turns_(spread_.size()),
        gaussians_(seed) {
    for (std::size_t row = 0; row < n; ++row) {
      line(row, 0)[row] = 1;
    }
  }

  void advance(double interval, double step) {
    if (std::isinf(interval)) {
      for (std::size_t start = 0; start < entries_.size(); start += width_) {
        gaussians_.fill({&entries_[start], n_});
      }
      orthonormalise();
    } else {
      const double steps = std::ceil(interval / step);
      for (auto left = static_cast<std::int64_t>(steps); left > 0; --left) {
        sweep<false>(std::sqrt(interval / steps / 2));
        sweep<true>(std::sqrt(interval / steps / 2));
      }
    }
    orthonormalise();  // sheds the rounding of many steps
  }

  /// A quaternion w + xi + yj + zk is the block [[w + ix, y + iz], [-y + iz, w - ix]].
  void write(double* out) {
    for (std::size_t row = 0; row < n_; ++row) {
      if constexpr (Units == 1) {
        std::copy_n(line(row, 0), n_, out + (row * n_));
        continue;
      }
      for (std::size_t column = 0; column < n_; ++column) {
        const auto part = [&](int unit) { return line(row, unit)[column]; };
        double* upper = out + (4 * ((2 * row * n_) + column));
        std::ranges::copy(std::array{part(0), part(1), part(2), part(3)}, upper);
        std::ranges::copy(std::array{-part(2), part(3), part(0), -part(1)}, upper + (4 * n_));
      }
    }
  }

 private:
  /// Lines are padded with zeros to whole groups of columns, which fit the registers.
  static constexpr std::size_t columns_at_once = Units == 1 ? 4 : 2;
  using Columns = Eigen::Array<double, columns_at_once, 1>;
  using Entry = std::array<Columns, Units>;

  /// The generators in their order: for each row a, those with each unit at (a, b) for b < a, then
  /// the imaginary units at (a, a). The covariance of H gives each a variance of 1 per unit of
  /// time, or 1/2 for the parts of a quaternion off the diagonal.
  static std::vector<double> spreads(std::size_t n) {
    std::vector<double> spread;
    for (std::size_t a = 0; a < n; ++a) {
      spread.insert(spread.end(), a * Units, Units == 1 ? 1 : std::numbers::sqrt2 / 2);
      spread.insert(spread.end(), Units - 1, 1);
    }
    return spread;
  }

  double* line(std::size_t row, int unit) { return &entries_[((row * Units) + unit) * width_]; }

  Entry load(std::size_t row, std::size_t column) {
    Entry entry;
    for (int unit = 0; unit < Units; ++unit) {
      entry[unit] = Columns::Map(line(row, unit) + column);
    }
    return entry;
  }

  void store(const Entry& entry, std::size_t row, std::size_t column) {
    for (int unit = 0; unit < Units; ++unit) {
      Columns::Map(line(row, unit) + column) = entry[unit];
    }
  }

  /// Along the generators at one place, whose turns are `first` + unit. On the diagonal y is x.
  template <bool Backwards, bool Diagonal>
  [[gnu::always_inline]] void diffuse(Entry& x, Entry& y, std::size_t first) const {
#pragma GCC unroll 4
    for (int i = 0; i < Units; ++i) {
      const int unit = Backwards ? Units - 1 - i : i;
#pragma GCC unroll 4
      for (int c = 0; c < Units; ++c) {
        if (!Diagonal || c < (unit ^ c)) {
          const double cosine = turns_.cosine(first + unit);
          const double sine = unit_sign[unit][c] * turns_.sine(first + unit);
          const Columns old_x = x[unit ^ c];
          x[unit ^ c] = (cosine * old_x) + (sine * y[c]);
          y[c] = (cosine * y[c]) - (sine * old_x);
        }
      }
    }
  }

  template <bool Backwards>
  void sweep(double deviation) {
    turns_.draw(gaussians_, deviation, spread_);
    for (std::size_t i = 0; i < n_; ++i) {
      const std::size_t a = Backwards ? n_ - 1 - i : i;
      const std::size_t first = (Units * a * (a + 1) / 2) - a;
      const std::size_t diagonal = first + (a * Units) - 1;
      for (std::size_t column = 0; column < width_; column += columns_at_once) {
        Entry x = load(a, column);
        if constexpr (Backwards) {
          diffuse<true, true>(x, x, diagonal);
        }
        for (std::size_t j = 0; j < a; ++j) {
          const std::size_t b = Backwards ? a - 1 - j : j;
          Entry y = load(b, column);
          diffuse<Backwards, false>(x, y, first + (b * Units));
          store(y, b, column);
        }
        if constexpr (!Backwards) {
          diffuse<false, true>(x, x, diagonal);
        }
        store(x, a, column);
      }
      count_row();
    }
  }

  void count_row() {
    if (++rows_done_ % 128 == 0 || n_ > 128) {
      checkpoint();
    }
  }

  /// Gram and Schmidt on the rows, which turns Gaussian entries into Haar measure.
  void orthonormalise() {
    for (std::size_t a = 0; a < n_; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        for (int unit = 0; unit < Units; ++unit) {
          remove_overlap(a, b, unit);
        }
      }
      const std::span row(line(a, 0), Units * width_);
      const double norm = std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
      for (double& entry : row) {
        entry /= norm;
      }
      count_row();
    }
  }

  /// Of row a with `unit` times row b.
  void remove_overlap(std::size_t a, std::size_t b, int unit) {
    double overlap = 0;
    for (int c = 0; c < Units; ++c) {
      overlap += unit_sign[unit][c] *
                 std::transform_reduce(line(b, c), line(b, c) + n_, line(a, unit ^ c), 0.0);
    }
    for (int c = 0; c < Units; ++c) {
      double* target = line(a, unit ^ c);
      const double weight = overlap * unit_sign[unit][c];
      std::transform(target, target + n_, line(b, c), target,
                     [weight](double mine, double other) { return mine - (weight * other); });
    }
  }

  std::size_t n_;
  std::size_t width_;
  std::vector<double> entries_;
  std::vector<double> spread_;
  Turns turns_;
  Gaussians gaussians_;
  std::size_t rows_done_ = 0;
};

template <int Units>
void sample(std::size_t n, std::span<const double> intervals, double step,
            std::span<const std::uint64_t> seeds, std::span<double> out) {
  const std::size_t numbers = n * n * (Units == 1 ? 1 : 8);
  constexpr std::size_t largest_shared = 16;  // a smaller path is too short to be a task
  const std::size_t grain = n > largest_shared ? 1 : 8;
  Team(seeds.size() > grain).run_ranges(seeds.size(), grain, [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) {
      Path<Units> path(n, seeds[i]);
      for (std::size_t time = 0; time < intervals.size(); ++time) {
        path.advance(intervals[time], step);
        path.write(&out[((time * seeds.size()) + i) * numbers]);
      }
    }
  });
}

}  // namespace

void sample_paths(Group group, std::size_t q, std::span<const double> intervals, double step,
                  std::span<const std::uint64_t> seeds, std::span<double> out) {
  if (GroupTraits(group).units() == 1) {
    sample<1>(q, intervals, step, seeds, out);
  } else {
    sample<4>(q / 2, intervals, step, seeds, out);
  }
}

}  // namespace brauerx
