// The word of a cycle, the label of a diagram, and the number of words.

#include "brauerx/words.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <string_view>

namespace brauerx {
namespace {

/// The letters of a walk, two bits each and the first highest. n, p, s are 0, 1, 2, which is one
/// plus the change of the bit along the edge. u, v are 0, 1.
std::uint64_t letters_of(Cycle cycle, bool walled) {
  const Cycle next = walled ? Cycle{} : cycle.from(1);
  std::uint64_t letters = 0;
  for (int i = 0; i < cycle.length; ++i) {
    letters = (letters << 2) | (1 + (next.bit(i) ? 1U : 0U) - (cycle.bit(i) ? 1U : 0U));
  }
  return letters;
}

}  // namespace

Word::Word(Cycle any_walk, bool walled)
    : cycle(any_walk),
      letters(std::numeric_limits<std::uint64_t>::max()),
      symmetry(0),
      is_walled(walled) {
  const int length = any_walk.length;
  const std::uint64_t letter_mask = ~std::uint64_t{0} >> (64 - (2 * length));
  for (const Cycle direction : {any_walk, any_walk.backwards()}) {
    std::uint64_t rotated = letters_of(direction, walled);
    for (int first = 0; first < length; ++first) {
      symmetry += direction.from(first).bits == any_walk.bits ? 1 : 0;
      if (rotated < letters) {
        letters = rotated;
        cycle = direction.from(first);
      }
      rotated = ((rotated << 2) | (rotated >> (2 * (length - 1)))) & letter_mask;
    }
    if (walled) {
      break;
    }
  }
}

std::string Word::text() const {
  const std::string_view alphabet = is_walled ? "uv" : "nps";
  std::string text;
  for (int i = cycle.length - 1; i >= 0; --i) {
    text += alphabet[(letters >> (2 * i)) & 3U];
  }
  return text;
}

bool precedes(const Word& a, const Word& b) {
  return a.cycle.length != b.cycle.length ? a.cycle.length > b.cycle.length : a.letters < b.letters;
}

std::string label(std::span<const Point> diagram) {
  std::vector<Word> words;
  for_each_cycle(diagram.data(), checked_strands(diagram),
                 [&](Cycle cycle, const Point* /*strands*/) { words.emplace_back(cycle); });
  std::ranges::sort(words, precedes);
  std::string text;
  for (const Word& word : words) {
    text += (text.empty() ? "" : "|") + word.text();
  }
  return text;
}

double word_count(int length) {
  // Burnside's lemma averages, over the rotations and reflections, the strings of bits that each
  // fixes. Walking backwards flips every bit, so only the reflections that fix no strand fix any.
  double fixed = length % 2 == 0 ? std::ldexp(length / 2.0, length / 2) : 0;
  for (int shift = 1; shift <= length; ++shift) {
    fixed += std::ldexp(1.0, std::gcd(shift, length));
  }
  return fixed / (2 * length);
}

}  // namespace brauerx
