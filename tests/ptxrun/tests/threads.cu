// Control flow, calls, memory spaces, barriers, warp instructions and atomics.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cuda_pipeline.h>

#include <algorithm>
#include <cuda/atomic>
#include <numeric>

#include "check.h"

namespace cg = cooperative_groups;
constexpr unsigned kAll = ~0u;

// Every thread writes f(its number); the host expects g of the same number.
template <class F>
__global__ void run(F f, int* out) {
  const int t = blockIdx.x * blockDim.x + threadIdx.x;
  out[t] = f(t);
}

template <class F, class G>
void expect(const char* name, int blocks, int threads, F f, G g) {
  Buffer<int> out(blocks * threads);
  run<<<blocks, threads>>>(f, out.data);
  const auto got = out.get();
  int t = 0;
  while (t < blocks * threads && got[t] == int(g(t))) ++t;
  if (t < blocks * threads) std::printf("  thread %d gave %d, not %d\n", t, got[t], int(g(t)));
  check(name, t == blocks * threads);
}

#define EXPECT(name, threads, host, ...)                                               \
  expect(                                                                              \
      name, 3, threads, [] __device__([[maybe_unused]] int t) -> int { __VA_ARGS__; }, \
      []([[maybe_unused]] int t) { return host; })
#define SAME(name, expression) EXPECT(name, 77, expression, return (expression))

__host__ __device__ int collatz(int n) {
  int steps = 0;
  for (; n > 1; ++steps) {
    if (steps == 90) return -n;
    n = n % 2 ? 3 * n + 1 : n / 2;
  }
  return steps;
}

__host__ __device__ __noinline__ int fibonacci(int n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

struct Mixed {
  char tag;
  double weight;
  short list[5];
};
__host__ __device__ __noinline__ Mixed reweigh(Mixed m, int* counter) {
  m.weight *= m.list[++*counter % 5] + m.tag;
  return m;
}
__host__ __device__ int pass_struct(int t) {
  return reweigh({char(t % 50), 0.5, {1, 2, 3, 4, 5}}, &t).weight + 1000 * t;
}

__host__ __device__ int sort_locally(int t) {
  int values[20];
  for (int i = 0; i < 20; ++i) {
    int at = i;
    const int value = (t + 1) * (i + 3) * 7919 % 101;
    for (; at > 0 && values[at - 1] > value; --at) values[at] = values[at - 1];
    values[at] = value;
  }
  return values[t % 20];
}

struct Shape {
  __host__ __device__ virtual int area(int size) const = 0;
};
struct Square : Shape {
  __host__ __device__ int area(int size) const override { return size * size; }
};
struct Triangle : Shape {
  __host__ __device__ int area(int size) const override { return size * size / 2; }
};
__host__ __device__ __noinline__ int area_of(const Shape& shape, int size) { return shape.area(size); }
__host__ __device__ int call_virtually(int t) {
  const Square square;
  const Triangle triangle;
  return area_of(t % 3 ? static_cast<const Shape&>(square) : triangle, t);
}

__device__ int branch_through_table(int index) {
  int result;
  asm("{ table: .branchtargets first, second, third; brx.idx %1, table;\n"
      "first: mov.u32 %0, 10; bra done; second: mov.u32 %0, 20; bra done; third: mov.u32 %0, 30; done: }"
      : "=r"(result)
      : "r"(index));
  return result;
}

__constant__ int primes[5] = {2, 3, 5, 7, 11};
__device__ int squares[4] = {0, 1, 4, 9};
__device__ int* pointer_to_squares = squares + 1;
__device__ __noinline__ int read_through(const int* p) {
  return *p + 100 * __isShared(p) + 1000 * __isGlobal(p);
}

void test_control_flow() {
  SAME("divergent loops", collatz(t));
  SAME("recursion", fibonacci(t % 13));
  SAME("structures as arguments", pass_struct(t));
  SAME("local arrays", sort_locally(t));
  SAME("virtual calls", call_virtually(t));
  EXPECT("indexed branch", 64, 10 + t % 3 * 10, return branch_through_table(t % 3));
  EXPECT("initialised variables", 64, (std::vector{2, 3, 5, 7, 11}[t % 5] + (t % 3 + 1) * (t % 3 + 1)),
         return primes[t % 5] + pointer_to_squares[t % 3]);
  EXPECT("generic pointers to every space", 64, (std::vector{1004, 100 + t, -t, 7}[t % 4]),
         __shared__ int mine[64];
         int local = -t; mine[t % 64] = t; return read_through(t % 4 == 0   ? squares + 2
                                                               : t % 4 == 1 ? mine + t % 64
                                                               : t % 4 == 2 ? &local
                                                                            : primes + 3));
  EXPECT("reconvergence", 64, -1, const int steps = collatz(t); return __activemask() | (steps == 12345));
}

__global__ void coordinates(int* out) {
  const int block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  const int t = ((block * blockDim.z + threadIdx.z) * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  out[t] = t;
}

__global__ void reverse_vectors(int4* data) {
  extern __shared__ int4 staged[];
  __pipeline_memcpy_async(&staged[threadIdx.x], &data[threadIdx.x], sizeof(int4));
  __pipeline_commit();
  __pipeline_wait_prior(0);
  __syncthreads();
  const int4 v = staged[blockDim.x - 1 - threadIdx.x];
  data[threadIdx.x] = {v.w, v.z, v.y, v.x};
}

void test_blocks() {
  std::vector<int> expected(2 * 3 * 4 * 5 * 3 * 7);
  std::iota(expected.begin(), expected.end(), 0);
  Buffer<int> out(expected.size());
  coordinates<<<dim3(2, 3, 4), dim3(5, 3, 7)>>>(out);
  check("three-dimensional launch", out.get() == expected);
  reverse_vectors<<<1, expected.size() / 4, expected.size() * 4>>>(reinterpret_cast<int4*>(out.data));
  std::reverse(expected.begin(), expected.end());
  check("dynamic shared memory, vectors, asynchronous copy", out.get() == expected);

  EXPECT("tree reduction", 1024, t / 1024 * 1024 * 1024 + 1023 * 512, __shared__ int sums[1024];
         const int i = threadIdx.x; sums[i] = t;
         for (int half = 512; __syncthreads(), half; half /= 2) if (i < half) sums[i] += sums[i + half];
         return sums[0]);
  EXPECT("barrier after some threads exit", 100, t % 100 < 40 ? t / 100 * 100 + 39 - t % 100 : -1,
         __shared__ int v[40];
         const int i = threadIdx.x; if (i >= 40) return -1; v[i] = t; __syncthreads(); return v[39 - i]);
  EXPECT("counting barriers", 100, 34 * 4 + 2 * (t >= 100) + (t >= 200),
         const int n = __syncthreads_count(threadIdx.x % 3 == 0), all = !!__syncthreads_and(t > 50);
         return n * 4 + 2 * all + !!__syncthreads_or(t == 250));
  EXPECT(
      "named barrier", 64, t % 64 < 32 ? t + 32 : 0, __shared__ int v[32]; const int i = threadIdx.x;
      if (i >= 32) {
        v[i - 32] = t;
        asm volatile("bar.arrive 1, 64;" ::: "memory");
        return 0;
      } asm volatile("bar.sync 1, 64;" ::
                         : "memory");
      return v[i]);
}

void test_warps() {
  EXPECT("shuffle by index", 64, t / 8 * 8 + (t * 3) % 8, return __shfl_sync(kAll, t, t * 3, 8));
  EXPECT("shuffle up", 64, t % 16 < 3 ? t : t - 3, return __shfl_up_sync(kAll, t, 3, 16));
  EXPECT("shuffle down", 64, t % 32 < 27 ? t + 5 : t, return __shfl_down_sync(kAll, t, 5));
  EXPECT("shuffle of doubles", 64, t ^ 21, return __shfl_xor_sync(kAll, t + 0.25, 21));
  EXPECT(
      "shuffle from both sides of a branch", 64, t % 2 ? fibonacci((t - 1) % 9) : fibonacci((t + 1) % 5),
      return t % 2 ? __shfl_xor_sync(kAll, t % 5, 1) : fibonacci(__shfl_xor_sync(kAll, fibonacci(t % 9), 1)));
  EXPECT("ballot", 64, 0x11111111, return __ballot_sync(kAll, t % 4 == 0));
  EXPECT(
      "votes in half warps", 64, (t / 16 == 1) + 2 * (t / 16 >= 3) + 4 * (t / 16 != 2),
      const unsigned half = 0xFFFFu << (t & 16);
      return !!__any_sync(half, t == 20) + 2 * !!__all_sync(half, t > 40) + 4 * !!__uni_sync(half, t > 40));
  EXPECT("match any", 64, 0x01010101u << t % 8, return __match_any_sync(kAll, (long long)(t % 8) << 40));
  EXPECT("match all", 64, t / 32 == 1 ? 0 : -2, int same;
         const int mask = __match_all_sync(kAll, t == 40, &same); return mask - same);
  EXPECT("warp reductions", 64, 496 + t / 32 * 1024 - (t | 31) + kAll,
         return __reduce_add_sync(kAll, t) + __reduce_min_sync(kAll, -t) +
                __reduce_max_sync(kAll, unsigned(t % 32 - 1)));
  EXPECT("warp barrier", 32, fibonacci((t ^ 1) % 11), __shared__ int v[32]; v[t % 32] = fibonacci(t % 11);
         __syncwarp(); return v[t % 32 ^ 1]);
  EXPECT("cooperative groups", 64, t / 8 * 64 + 28 + (t % 2 ? 16 : 0),
         const int sum = cg::reduce(cg::tiled_partition<8>(cg::this_thread_block()), t, cg::plus<int>());
         return t % 2 ? sum + cg::coalesced_threads().size() : sum);
  EXPECT("a group of several warps", 256, t / 128 * 128 * 128 + 127 * 64,
         return cg::reduce(cg::tiled_partition<128>(cg::this_thread_block()), t, cg::plus<int>()));
}

struct Totals {
  int sum, minimum, lock, guarded;
  unsigned bits, wrapped, exchanged;
  unsigned long long wide;
  float real;
  double precise;
  unsigned short narrow;
};

__global__ void accumulate(Totals* totals, int* tickets) {
  __shared__ int block_sum;
  const int t = blockIdx.x * blockDim.x + threadIdx.x;
  if (threadIdx.x == 0) block_sum = 0;
  __syncthreads();
  atomicAdd(&block_sum, t);
  __syncthreads();
  if (threadIdx.x == 0) atomicAdd(&totals->sum, block_sum);
  atomicMin(&totals->minimum, 100 - t);
  atomicOr(&totals->bits, 1u << t % 20);
  atomicInc(&totals->wrapped, 6);
  atomicAdd(&totals->wide, 1ull << 33);
  atomicAdd(&totals->real, 0.5f);
  atomicAdd(&totals->precise, 0.25);
  tickets[t] = atomicExch(&totals->exchanged, t + 1);
  for (unsigned short seen = 0, old;
       (old = atomicCAS(&totals->narrow, seen, (unsigned short)(seen + 1))) != seen;) {
    seen = old;
  }
  while (atomicCAS(&totals->lock, 0, 1)) __nanosleep(10);
  __threadfence();
  volatile int* guarded = &totals->guarded;
  *guarded = *guarded + 1;
  __threadfence();
  atomicExch(&totals->lock, 0);
}

// Each block waits for the one before it.
__global__ void relay(int* baton) {
  cuda::atomic_ref<int, cuda::thread_scope_device> turn(*baton);
  while (turn.load(cuda::memory_order_acquire) != int(blockIdx.x)) {
  }
  turn.store(blockIdx.x + 1, cuda::memory_order_release);
}

void test_atomics() {
  const int n = 300;
  Buffer<Totals> totals(std::vector<Totals>(1));
  Buffer<int> tickets(n), baton(std::vector<int>(1));
  accumulate<<<3, n / 3>>>(totals, tickets);
  const Totals got = totals.first();
  check("integer atomics", got.sum == n * (n - 1) / 2 && got.minimum == 101 - n && got.bits == 0xFFFFF &&
                               got.wrapped == n % 7 && got.wide == (1ull << 33) * n && got.narrow == n);
  check("floating-point atomics", got.real == n * 0.5f && got.precise == n * 0.25);
  auto handed_out = tickets.get();
  handed_out.push_back(got.exchanged);
  std::sort(handed_out.begin(), handed_out.end());
  check("atomic exchange",
        std::unique(handed_out.begin(), handed_out.end()) == handed_out.end() && handed_out.back() == n);
  check("spin lock within a warp", got.guarded == n);
  relay<<<200, 1>>>(baton);
  check("blocks waiting for earlier blocks", baton.first() == 200);
}

int main() {
  test_control_flow();
  test_blocks();
  test_warps();
  test_atomics();
  return failures != 0;
}
