#pragma once

// Exact integer arithmetic by residues: numbers modulo a prime, and powers of a sparse matrix.

#include <cstdint>
#include <span>

#include "runtime/integers.hpp"

namespace brauerx {

/// Arithmetic modulo an odd prime below 2^50, by Montgomery's reduction. Exact results are computed
/// modulo many such primes and put together by the caller, which keeps big integers out of the
/// core.
///
/// A residue a is "lifted" when it is held as a * 2^64 modulo the prime, its Montgomery form, in
/// which a product needs no division. Products stay below 2^100, so 2^28 of them can be added in
/// 128 bits before one reduction.
class Modulus {
 public:
  explicit Modulus(std::uint64_t prime) : prime_(prime), inverse_(prime) {
    // An odd number is its own inverse modulo 8. Each of Newton's steps doubles the correct low
    // bits, so five take those 3 beyond 64.
    for (int step = 0; step < 5; ++step) {
      inverse_ *= 2 - (prime * inverse_);
    }
  }

  [[nodiscard]] std::uint64_t prime() const { return prime_; }

  /// The lifted form value * 2^64, modulo the prime. So reduce(lift(a) * b) is a * b.
  [[nodiscard]] std::uint64_t lift(std::uint64_t value) const {
    return static_cast<std::uint64_t>((Uint128{value} << 64) % prime_);
  }

  /// The residue of sum / 2^64. Subtracting the multiple of the prime that has the same low 64 bits
  /// makes the division exact.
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

  /// The inverse of a lifted value that is not 0, lifted. By Fermat's theorem it is value *
  /// value^(prime - 3).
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
  std::uint64_t inverse_;  ///< the prime's inverse modulo 2^64
};

/// A view of an integer matrix modulo several primes, in compressed sparse rows. Entries take few
/// distinct values, so each holds only the id of its value, and `residues` has a row of all values
/// for each prime.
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
