#pragma once

#include <cstdint>
#include <span>

#include "runtime/integers.hpp"

namespace brauerx {

/// Arithmetic modulo an odd prime below 2^50, by Montgomery's reduction. Exact results are computed
/// modulo many such primes and put together by the caller, which keeps big integers out of the
/// core.
class Modulus {
 public:
  explicit Modulus(std::uint64_t prime) : prime_(prime), inverse_(prime) {
    for (int step = 0; step < 5; ++step) {
      inverse_ *= 2 - (prime * inverse_);  // Newton: doubles the correct low bits
    }
  }

  [[nodiscard]] std::uint64_t prime() const { return prime_; }

  /// value * 2^64: reduce(lift(a) * b) is a * b.
  [[nodiscard]] std::uint64_t lift(std::uint64_t value) const {
    return static_cast<std::uint64_t>((Uint128{value} << 64) % prime_);
  }

  /// sum / 2^64.
  [[nodiscard]] std::uint64_t reduce(Uint128 sum) const {
    auto high = static_cast<std::uint64_t>(sum >> 64);
    if (high >= prime_) [[unlikely]] {
      high %= prime_;
    }
    const std::uint64_t multiple = static_cast<std::uint64_t>(sum) * inverse_;
    const auto excess = static_cast<std::uint64_t>((Uint128{multiple} * prime_) >> 64);
    return high - excess + (high < excess ? prime_ : 0);
  }

  /// The product of two lifted values, lifted.
  [[nodiscard]] std::uint64_t times(std::uint64_t a, std::uint64_t b) const {
    return reduce(Uint128{a} * b);
  }

  /// The inverse of a lifted value that is not 0, lifted, by Fermat's theorem.
  [[nodiscard]] std::uint64_t invert(std::uint64_t value) const {
    std::uint64_t power = value;
    for (std::uint64_t exponent = prime_ - 3; exponent != 0; exponent /= 2) {
      power = exponent % 2 == 0 ? power : times(power, value);
      value = times(value, value);
    }
    return power;
  }

 private:
  std::uint64_t prime_;
  std::uint64_t inverse_;
};

/// Sparse rows whose entries name one of a few values. `residues` has a row of values for each
/// prime.
struct ModularMatrix {
  std::span<const std::int64_t> start;
  std::span<const std::int32_t> column;
  std::span<const std::int32_t> value_id;
  std::span<const std::uint64_t> residues;
};

/// Writes observe * step^j * initial for j < count to out[prime][j][row]. `initial` is one column.
void power_residues(std::span<const std::uint64_t> primes, const ModularMatrix& initial,
                    const ModularMatrix& step, const ModularMatrix& observe, std::size_t count,
                    std::span<std::uint64_t> out);

}  // namespace brauerx
