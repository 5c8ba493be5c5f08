// Follows each path by sweeps of random rotations, and shares the paths, or the columns of a large
// one, among the threads.

#include "sampling/sampler.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>
#include <vector>

#include "diagrams/group_traits.hpp"
#include "runtime/work.hpp"
#include "sampling/rotations.hpp"

namespace brauerx {
namespace {

/// The current matrix of one path: a unitary n x n matrix of real, complex or quaternion entries
/// (Units = 1, 2, 4). Each row is stored as one real line for each unit, so that every generator
/// acts as plane rotations of lines. A large matrix is cut into Strips, and a small one is a single
/// strip.
template <int Units>
class Path {
 public:
  Path(std::size_t n, bool is_traceless, std::uint64_t seed, const Kernel& kernel)
      : n_(n),
        is_traceless_(is_traceless),
        is_large_(n >= fewest_large_rows),
        width_(is_large_ ? Strips::wide
                         : (n + Strips::narrowest - 1) / Strips::narrowest * Strips::narrowest),
        strips_((n + width_ - 1) / width_),
        storage_((strips_ * n * Units * width_) + cache_line),
        gaussians_(seed),
        kernel_(kernel) {
    void* first = storage_.data();
    std::size_t room = storage_.size() * sizeof(double);
    entries_ = static_cast<double*>(std::align(cache_line * sizeof(double), 1, first, room));
    restart();
  }

  /// Advances by one interval, and writes the matrix.
  void advance(double interval, double step, double* out) {
    // Haar measure is that of Gaussian entries whose rows are then orthonormalised.
    if (std::isinf(interval)) {
      phase_ = 0;
      for (std::size_t row = 0; row < n_ * Units; ++row) {
        checkpoint_every(row + 1);
        for (std::size_t strip = 0; strip < strips_; ++strip) {
          gaussians_.fill({line(strip, row), std::min(width_, n_ - (strip * width_))});
        }
      }
      if (is_large_) {
        write(out);
        restart();
        return;
      }
      orthonormalise();
    } else if (const double steps = std::ceil(interval / step); steps > 0) {
      // Each step is two sweeps, of half its time each.
      sweep(2 * static_cast<std::int64_t>(steps), std::sqrt(interval / steps / 2));
      unchecked_steps_ += steps;
    }
    // Orthonormalising sheds the rounding of the steps. A large matrix waits until that is cheap
    // beside them.
    constexpr double most_unchecked_steps = 1000;
    if (!is_large_ || unchecked_steps_ > most_unchecked_steps) {
      orthonormalise();
    }
    write(out);
  }

 private:
  static constexpr std::size_t cache_line = 8;       // in doubles
  static constexpr std::size_t strips_per_task = 2;  // they share one reading of the rotations
  static constexpr std::size_t sweeps_between_checks = 16;
  using Line = Eigen::Map<Eigen::VectorXd>;

  /// The line of index row * Units + unit in a strip.
  double* line(std::size_t strip, std::size_t index) {
    return entries_ + (((strip * n_ * Units) + index) * width_);
  }

  /// Sets the matrix to the identity.
  void restart() {
    std::ranges::fill(storage_, 0);
    for (std::size_t row = 0; row < n_; ++row) {
      line(row / width_, row * Units)[row % width_] = 1;
    }
    unchecked_steps_ = 0;
  }

  /// Writes the matrix row after row, in real or complex numbers. An SU(q) path is a U(q) path with
  /// the phase of its determinant unwound. A quaternion w + xi + yj + zk is the block [[w + ix, y +
  /// iz], [-y + iz, w - ix]].
  void write(double* out) {
    const auto unwound = std::polar(1.0, -phase_ / static_cast<double>(n_));
    for (std::size_t row = 0; row < n_; ++row) {
      for (std::size_t strip = 0; strip < strips_; ++strip) {
        const double* lines = line(strip, row * Units);
        const std::size_t first = strip * width_;
        for (std::size_t i = 0; i < std::min(width_, n_ - first); ++i) {
          const auto part = [&](int unit) { return lines[(unit * width_) + i]; };
          if constexpr (Units == 1) {
            out[(row * n_) + first + i] = part(0);
          } else if constexpr (Units == 2) {
            const auto entry = std::complex(part(0), part(1)) * unwound;
            std::ranges::copy(std::array{entry.real(), entry.imag()},
                              out + (2 * ((row * n_) + first + i)));
          } else {
            double* upper = out + (4 * ((2 * row * n_) + first + i));
            std::ranges::copy(std::array{part(0), part(1), part(2), part(3)}, upper);
            std::ranges::copy(std::array{-part(2), part(3), part(0), -part(1)}, upper + (4 * n_));
          }
        }
      }
    }
  }

  void draw(PlaneRotations<Units>& rotations, double deviation) {
    rotations.draw(gaussians_, deviation);
    phase_ += is_traceless_ ? rotations.phase() : 0;
  }

  /// Applies so many sweeps, forwards and backwards in turn, each for a time of deviation^2.
  void sweep(std::int64_t sweeps, double deviation) {
    while (rotations_.size() < (is_large_ ? 2 : 1)) {
      rotations_.emplace_back(n_);
    }
    if (!is_large_) {
      for (std::int64_t i = 0; i < sweeps; ++i) {
        checkpoint_every(i + 1, sweeps_between_checks);
        draw(rotations_[0], deviation);
        rotate<Units>({entries_, 1, n_, width_}, rotations_[0], i % 2 != 0, kernel_);
      }
      return;
    }
    const auto prepare = [&](std::int64_t i) {
      PlaneRotations<Units>& rotations = rotations_[i % 2];
      draw(rotations, deviation);
      // A row's cosines multiply to about exp(-variance * n * Units / 2), so below this bound they
      // can safely be taken out.
      if (deviation * deviation * static_cast<double>(n_ * Units) < 1) {
        rotations.scale(i % 2 != 0);
      }
    };
    prepare(0);
    Team team(strips_ > strips_per_task);
    Progress progress(static_cast<double>(sweeps));
    for (std::int64_t i = 0; i < sweeps; ++i, progress.advance()) {
      // Task 0 draws the next sweep, while the others apply this one to their strips.
      team.run(1 + ((strips_ + strips_per_task - 1) / strips_per_task), [&](std::size_t task) {
        if (task > 0) {
          const std::size_t strip = (task - 1) * strips_per_task;
          const Strips some{line(strip, 0), std::min(strips_per_task, strips_ - strip), n_, width_};
          rotate<Units>(some, rotations_[i % 2], i % 2 != 0, kernel_);
        } else if (i + 1 < sweeps) {
          prepare(i + 1);
        }
      });
    }
  }

  /// Orthonormalises the rows by Gram-Schmidt, which turns Gaussian entries into Haar measure.
  void orthonormalise() {
    for (std::size_t a = 0; a < n_; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        for (int unit = 0; unit < Units; ++unit) {
          add_row(a, -overlap(a, b, unit), b, unit);
        }
      }
      const double norm = std::sqrt(overlap(a, a, 0));
      for (std::size_t strip = 0; strip < strips_; ++strip) {
        Line(line(strip, a * Units), static_cast<Eigen::Index>(Units * width_)) /= norm;
      }
      checkpoint_every(a + 1, is_large_ ? 1 : fewest_large_rows);
    }
    unchecked_steps_ = 0;
  }

  /// Calls visit(line of row a, sign, line of row b) for the parts of `unit` times row b.
  template <class Visit>
  void pair_lines(std::size_t a, std::size_t b, int unit, Visit visit) {
    const auto width = static_cast<Eigen::Index>(width_);
    for (std::size_t strip = 0; strip < strips_; ++strip) {
      for (int c = 0; c < Units; ++c) {
        visit(Line(line(strip, (a * Units) + (unit ^ c)), width), unit_sign[unit][c],
              Line(line(strip, (b * Units) + c), width));
      }
    }
  }

  /// The real inner product of row a with `unit` times row b.
  double overlap(std::size_t a, std::size_t b, int unit) {
    double sum = 0;
    pair_lines(a, b, unit,
               [&](const Line& x, double sign, const Line& y) { sum += sign * x.dot(y); });
    return sum;
  }

  /// Adds weight * `unit` times row b to row a.
  void add_row(std::size_t a, double weight, std::size_t b, int unit) {
    pair_lines(a, b, unit, [&](Line x, double sign, const Line& y) { x += weight * sign * y; });
  }

  std::size_t n_;
  bool is_traceless_;
  bool is_large_;
  std::size_t width_;
  std::size_t strips_;
  std::vector<double> storage_;
  double* entries_ = nullptr;                     ///< the first whole cache line of storage_
  std::vector<PlaneRotations<Units>> rotations_;  ///< one is drawn while the other is applied
  Gaussians gaussians_;
  const Kernel& kernel_;
  double unchecked_steps_ = 0;  ///< the steps since the rows were last orthonormal
  double phase_ = 0;            ///< the determinant's phase with its windings, kept only for SU(q)
};

/// Writes the determinant of a unitary matrix, as one or two real numbers.
template <class Number>
void write_determinant(const double* matrix, std::size_t n, double* out) {
  using Matrix = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>;
  const auto rows = static_cast<Eigen::Index>(n);
  const Number value =
      Matrix::Map(reinterpret_cast<const Number*>(matrix), rows, rows).determinant();
  *reinterpret_cast<Number*>(out) = value / std::abs(value);
}

/// `sample_paths` for matrices of n x n entries with `Units` real parts each.
template <int Units>
void sample(std::size_t n, bool is_traceless, std::span<const double> intervals, double step,
            std::span<const std::uint64_t> seeds, std::span<double> out,
            std::span<double> determinants) {
  const std::size_t numbers = n * n * (Units == 4 ? 8 : Units);
  // A path of up to so many rows is too little work for a task, so several share one.
  constexpr std::size_t largest_shared = 16;
  constexpr int paths_per_task = 8;
  const std::size_t grain = n > largest_shared ? 1 : paths_per_task;
  // Threads take whole paths, unless there are fewer than two for each and a path has at least
  // eight strips to share out. Then the paths run one after another, each on all threads.
  const bool by_paths =
      n < 4 * fewest_large_rows || seeds.size() >= 2 * std::size_t{thread_count()};
  const Kernel& kernel = active_kernel();
  const auto follow = [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) {
      Path<Units> path(n, is_traceless, seeds[i], kernel);
      for (std::size_t time = 0; time < intervals.size(); ++time) {
        const std::size_t place = (time * seeds.size()) + i;
        path.advance(intervals[time], step, &out[place * numbers]);
        if (std::isinf(intervals[time]) && n < fewest_large_rows && (Units == 1 || is_traceless)) {
          using Number = std::conditional_t<Units == 1, double, std::complex<double>>;
          write_determinant<Number>(&out[place * numbers], n, &determinants[place * Units]);
        }
      }
    }
  };
  if (seeds.size() == 1) {
    follow(0, 1);  // so that its own progress shows
  } else {
    Team(by_paths && seeds.size() > grain).run_ranges(seeds.size(), grain, follow);
  }
}

}  // namespace

void sample_paths(Group group, std::size_t q, std::span<const double> intervals, double step,
                  std::span<const std::uint64_t> seeds, std::span<double> out,
                  std::span<double> determinants) {
  const GroupTraits traits(group);
  for (std::size_t i = 0; i < determinants.size(); ++i) {
    determinants[i] = traits.units() == 1 || i % 2 == 0 ? 1 : 0;
  }
  constexpr std::array by_units{sample<1>, sample<2>, sample<4>};
  by_units.at(traits.units() / 2)(q / traits.block(), traits.is_traceless(), intervals, step, seeds,
                                  out, determinants);
}

}  // namespace brauerx
