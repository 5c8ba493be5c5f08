// Zig links its own plain versions of these functions unless a call names glibc's, which are tuned
// to the processor. Its fma, for one, never uses the instruction.
#ifdef __x86_64__
#define BRAUERX_FROM_GLIBC(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5");
__asm__(".symver memcpy,memcpy@GLIBC_2.14");
#else
#define BRAUERX_FROM_GLIBC(name) __asm__(".symver " #name "," #name "@GLIBC_2.17");
BRAUERX_FROM_GLIBC(memcpy)
#endif
BRAUERX_FROM_GLIBC(bcmp)
BRAUERX_FROM_GLIBC(memcmp)
BRAUERX_FROM_GLIBC(memmove)
BRAUERX_FROM_GLIBC(memset)
BRAUERX_FROM_GLIBC(strlen)
BRAUERX_FROM_GLIBC(ceil)
BRAUERX_FROM_GLIBC(cos)
BRAUERX_FROM_GLIBC(exp)
BRAUERX_FROM_GLIBC(exp2)
BRAUERX_FROM_GLIBC(floor)
BRAUERX_FROM_GLIBC(fma)
BRAUERX_FROM_GLIBC(fmod)
BRAUERX_FROM_GLIBC(log)
BRAUERX_FROM_GLIBC(log2)
BRAUERX_FROM_GLIBC(sin)
BRAUERX_FROM_GLIBC(sincos)
