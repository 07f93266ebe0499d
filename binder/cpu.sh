# numba keeps compiled code per processor model, and an image is built on one machine and run on others.
# Compiling for the x86-64-v3 level (AVX2 and FMA) gives them all one cache, with vector instructions.
# A processor below that level is left to compile for itself.
supports_v3() {
  local flag
  for flag in avx avx2 bmi1 bmi2 f16c fma abm movbe xsave; do
    grep -qw "$flag" /proc/cpuinfo || return 1
  done
}
if supports_v3; then
  export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=
fi
