#pragma once

// The random numbers of the sampler. Seeded samples depend on every detail of how they are drawn.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <random>
#include <span>

#include "brauerx/parallel.hpp"

namespace brauerx {

/// Standard normal numbers by the ziggurat method of Marsaglia and Tsang. The standard library's
/// distribution is several times slower, and differs between implementations; its engines do not.
class Gaussians {
 public:
  explicit Gaussians(std::uint64_t seed) : engine_(seed) {}

  void fill(std::span<double> out) {
    constexpr std::size_t at_once = 1U << 20U;  // the numbers between two checkpoints
    for (; out.size() > at_once; out = out.subspan(at_once)) {
      std::ranges::generate(out.first(at_once), [this] { return next(); });
      checkpoint();
    }
    std::ranges::generate(out, [this] { return next(); });
  }

 private:
  /// The lowest eight bits of a draw choose the layer.
  static constexpr std::size_t layers = 256;
  /// The edge of the lowest layer, chosen so that 256 layers of equal area end at the density's
  /// peak.
  static constexpr double tail_start = 3.6541528853610088;

  static double density(double x) { return std::exp(-x * x / 2); }

  /// Layers of equal area cover the density. Layer i reaches out to edge[i], and lies wholly under
  /// the curve out to edge[i + 1]; the lowest stands in for the tail as well.
  inline static const std::array<double, layers + 1> edge_ = [] {
    const double area = (tail_start * density(tail_start)) +
                        (std::sqrt(std::acos(0.0)) * std::erfc(tail_start / std::sqrt(2.0)));
    std::array<double, layers + 1> edge{area / density(tail_start), tail_start};
    for (std::size_t i = 2; i < layers; ++i) {
      edge[i] = std::sqrt(-2 * std::log((area / edge[i - 1]) + density(edge[i - 1])));
    }
    return edge;
  }();

  /// A uniform number strictly between 0 and 1, so that its logarithm is finite.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

  /// Draws a point in a random layer, until it lies under the density. One draw gives both the
  /// layer and the signed x, and nearly always settles it.
  double next() {
    while (true) {
      const std::uint64_t bits = engine_();
      const std::size_t layer = bits % layers;
      const double x =
          static_cast<double>(static_cast<std::int64_t>(bits - layer)) * 0x1p-63 * edge_[layer];
      if (std::abs(x) < edge_[layer + 1]) [[likely]] {
        return x;
      }
      if (layer == 0) {
        return std::copysign(from_tail(), x);
      }
      if (std::lerp(density(edge_[layer]), density(edge_[layer + 1]), uniform()) < density(x)) {
        return x;
      }
    }
  }

  /// A normal number beyond `tail_start`, by rejection from an exponential one.
  double from_tail() {
    while (true) {
      const double beyond = -std::log(uniform()) / tail_start;
      if (beyond * beyond < -2 * std::log(uniform())) {
        return tail_start + beyond;
      }
    }
  }

  std::mt19937_64 engine_;
};

}  // namespace brauerx
