#pragma once

// The operations that the three x86 kernels share.

#include <immintrin.h>

#include "diagrams/kernels/vector.hpp"

namespace brauerx {

/// An `Isa` of vector.hpp, completed from the operations that differ between the widths of x86
/// registers.
template <class Registers>
struct X86 : Registers {
  using Bytes = typename Registers::Bytes;

  /// Looks up table[index]. A shuffle reaches only 16 bytes, so a longer table takes one for each
  /// block.
  template <int Blocks>
  static Bytes look_up(const Bytes (&table)[Blocks], Bytes index) {
    if constexpr (Blocks == 1) {
      return Registers::shuffle(table[0], index);
    }
    Bytes found{};
    for (int block = 0; block < Blocks; ++block) {
      // An index in this block becomes 0x70 ... 0x7F, of which a shuffle reads the low four bits.
      // Any other gets the high bit, for which a shuffle gives 0.
      const Bytes within = Registers::saturating_add(index ^ static_cast<std::uint8_t>(16 * block),
                                                     Bytes{} + std::uint8_t{0x70});
      found |= Registers::shuffle(table[block], within);
    }
    return found;
  }

  static Lane shuffle_lane(Lane lane, Lane index) {
    return Lane(_mm_shuffle_epi8(__m128i(lane), __m128i(index)));
  }

  static std::int64_t sum_lane(Lane lane) {
    const __m128i halves = _mm_sad_epu8(__m128i(lane), _mm_setzero_si128());
    return _mm_cvtsi128_si64(halves + _mm_srli_si128(halves, 8));
  }
};

}  // namespace brauerx
