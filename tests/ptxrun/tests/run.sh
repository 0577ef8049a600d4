#!/usr/bin/env bash
# The self-test; start it with `ptxrun --self-test [FOLDER]`. A FOLDER keeps the built programs for the next run.
set -uo pipefail

tests=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
ptxrun=$tests/../ptxrun
unset PTXRUN_SEED PTXRUN_EXACT PTXRUN_STATS PTXRUN_DEVICES PTXRUN_MEMORY_MB CUDA_LAUNCH_BLOCKING
[[ -z ${PTXRUN_CACHE:-} ]] || PTXRUN_CACHE=$(realpath -m "$PTXRUN_CACHE")
work=${1:-$(mktemp -d)}
[[ $# -gt 0 ]] || trap 'rm -rf "$work"' EXIT
mkdir -p "$work" && cd "$work" || exit
passed=0 failed=0 skipped=0

# Starts a command in the background, as soon as a processor is free.
start() {
  while (($(jobs -rp | wc -l) >= $(nproc))); do wait -n; done
  "$@" &
}

# compile PROGRAM SOURCE OPTIONS...
compile() {
  [[ $1 -nt $tests/$2 && $1 -nt $tests/check.h && $1 -nt $tests/run.sh ]] && return
  rm -f "$1"
  nvcc -std=c++17 -O1 --extended-lambda "$tests/$2" -o "$1" "${@:3}" >"$1.build" 2>&1 || cat "$1.build"
}

compile_separately() {
  nvcc "${usual[@]}" -dc -DSECOND "$tests/tiny.cu" -o second.o && compile separate tiny.cu "${usual[@]}" -rdc=true -DSEPARATE second.o
}

build_project() {
  { cmake -S "$tests/project" -B project -DCMAKE_BUILD_TYPE=Release && cmake --build project; } >project.build 2>&1
}

report_failure() {
  echo "FAIL  $1"
  grep -v '^ok ' output | tail -n 20 | cut -c1-250 | sed 's/^/      /'
}

# suite [VARIABLE=VALUE...] PROGRAM: a program that prints a line for each of its cases.
suite() {
  timeout 300 env "${@:1:$#-1}" "$ptxrun" "./${!#}" >output 2>&1
  local status=$? good bad
  good=$(grep -c '^ok ' output) bad=$(grep -c '^FAIL ' output)
  ((bad > 0 || (status == 0 && good > 0))) || bad=1
  passed=$((passed + good)) failed=$((failed + bad))
  if ((bad)); then report_failure "$*"; else echo "ok    $* ($good cases)"; fi
}

# expect NAME STATUS PATTERN COMMAND...
expect() {
  timeout 300 env "${@:4}" >output 2>&1
  if [[ $? == "$2" ]] && tr '\n' ' ' <output | grep -qE -- "$3"; then
    passed=$((passed + 1))
    echo "ok    $1"
  else
    failed=$((failed + 1))
    report_failure "$1: expected status $2 and '$3'"
  fi
}

# caught CASE PATTERN [VARIABLE=VALUE...]
caught() { expect "catches $1" 70 "ptxrun: error: .*$2" "${@:3}" "$ptxrun" ./faults "$1"; }

echo "building the tests in $work"
usual=(-arch=compute_80 -cudart shared)
start compile libraries libraries.cu "${usual[@]}"
start build_project
start compile arithmetic arithmetic.cu "${usual[@]}" --fmad=false -Xcompiler -ffp-contract=off,-frounding-math
start compile runtime runtime.cu "${usual[@]}"
start compile runtime-per-thread runtime.cu "${usual[@]}" --default-stream per-thread
start compile threads threads.cu "${usual[@]}"
start compile threads-debug threads.cu "${usual[@]}" -G
start compile math math.cu "${usual[@]}"
start compile faults faults.cu "${usual[@]}" -lineinfo
start compile static tiny.cu -arch=compute_80
start compile no-ptx tiny.cu -cudart shared -gencode arch=compute_80,code=sm_80 -gencode arch=compute_90,code=compute_90
start compile fat tiny.cu -cudart shared -gencode 'arch=compute_75,code=[sm_75,compute_75]' -gencode arch=compute_90,code=compute_90 --compress-mode=speed
start compile_separately
wait

suite PTXRUN_EXACT=1 arithmetic
suite math
for program in libraries threads; do
  suite "$program"
  suite PTXRUN_SEED=1 "$program"
  suite PTXRUN_SEED=2 "$program"
done
suite threads-debug
suite PTXRUN_DEVICES=2 PTXRUN_MEMORY_MB=64 runtime
suite PTXRUN_DEVICES=2 PTXRUN_MEMORY_MB=64 runtime-per-thread

expect "a correct kernel" 0 'finished with cudaSuccess' PTXRUN_EXACT=1 "$ptxrun" ./faults none
caught write-past-end 'write .* out of bounds: offset 256 of a 256-byte device allocation.*thread \(63,0,0\).*faults.cu:[0-9]+'
caught read-before-start 'read .* out of bounds: offset -4 '
caught shared-overrun 'offset 252 of the 252-byte shared variable'
caught local-overrun "outside the thread's stack"
caught constant-overrun 'offset 32 of a 32-byte constant variable constants'
caught use-after-free 'use after free'
caught early-free 'use after free'
caught host-pointer 'pageable host memory'
caught device-pointer 'host code dereferenced a device pointer'
caught null-pointer 'null pointer'
caught other-device 'memory of device 1, used on device 0' PTXRUN_DEVICES=2
caught misaligned '16-byte write .* misaligned'
caught never-awaited 'out of bounds'
caught divergent-lanes 'divergent barrier: threads of one warp'
caught divergent-warps 'divergent barrier: warps of one block'
caught missing-lane 'barrier deadlock'
caught wrong-mask 'not in its own member mask'
caught endless-wait 'spin on memory'
caught assertion 'assertion failed: t != 40.*thread \(40,0,0\)'
caught trap 'trap'
caught approximate 'PTXRUN_EXACT: approximate' PTXRUN_EXACT=1
caught contractible 'PTXRUN_EXACT: .*--fmad=false' PTXRUN_EXACT=1
caught float-atomic 'PTXRUN_EXACT: floating-point atomic' PTXRUN_EXACT=1
caught unknown-instruction 'unsupported instruction.*add.f16'
caught device-malloc 'device function malloc'
caught unknown-function 'cudaMallocArray is not implemented'
expect "a missing barrier hides without a seed" 0 'right answer' "$ptxrun" ./faults missing-barrier
for seed in 1 2; do
  expect "a missing barrier shows with seed $seed" 0 'wrong answer' PTXRUN_SEED=$seed "$ptxrun" ./faults missing-barrier
done
expect "approximations run unless forbidden" 0 'cudaSuccess' "$ptxrun" ./faults approximate
expect "printf" 0 '^5  0.50 text 10000000000 z   7% ' "$ptxrun" ./faults printf
expect "no devices" 0 '^0 devices, cudaErrorNoDevice' PTXRUN_DEVICES=0 "$ptxrun" ./faults count
expect "a bad setting" 70 'PTXRUN_DEVICES must be' PTXRUN_DEVICES=many "$ptxrun" ./faults count

expect "static runtime" 70 'linked to the static CUDA runtime' "$ptxrun" ./static
expect "no usable PTX" 70 'no PTX for compute capability 8.6 or lower' "$ptxrun" ./no-ptx
expect "several architectures, LZ4" 0 'result 193' "$ptxrun" ./fat
expect "separate compilation" 0 'result 193' "$ptxrun" ./separate
expect "counters, from a child process" 0 \
  '"kernel_launches": 1, .*"device_to_host_bytes": 4, .*"threads": 64, .*"global_store_bytes": 256, "global_store_requests": 2, "global_store_sectors": 8' \
  PTXRUN_STATS=stats.json "$ptxrun" bash -c 'rm -f stats.json && ./fat && cat stats.json'
# shellcheck disable=SC2016 # the inner shell expands it
expect "counters repeat" 0 '' PTXRUN_SEED=3 "$ptxrun" bash -c 'for n in 1 2; do PTXRUN_STATS=$n.json ./libraries; done && cmp 1.json 2.json'

if ! command -v cmake >/dev/null || grep -q 'Could NOT find GTest' project.build; then
  skipped=1
  echo "skip  the CMake project, which needs CMake and GoogleTest"
else
  for seed in '' 1; do
    expect "CMake, GoogleTest and dlopen, bit for bit${seed:+, seed $seed}" 0 '100% tests passed, 0 tests failed out of 2' \
      PTXRUN_EXACT=1 PTXRUN_SEED=$seed "$ptxrun" bash -c 'ctest --test-dir project --output-on-failure --no-tests=error || ! cat project.build'
  done
fi

echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0))
