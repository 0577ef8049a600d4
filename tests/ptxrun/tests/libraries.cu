// CUB and Thrust algorithms against the C++ standard library.
#include <thrust/binary_search.h>
#include <thrust/copy.h>
#include <thrust/device_vector.h>
#include <thrust/gather.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/scatter.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform_reduce.h>

#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>
#include <cub/device/device_for.cuh>
#include <cub/device/device_histogram.cuh>
#include <cub/device/device_merge_sort.cuh>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_reduce.cuh>
#include <cub/device/device_run_length_encode.cuh>
#include <cub/device/device_scan.cuh>
#include <cub/device/device_segmented_radix_sort.cuh>
#include <cub/device/device_segmented_reduce.cuh>
#include <cub/device/device_select.cuh>
#include <cub/warp/warp_reduce.cuh>
#include <numeric>

#include "check.h"

using std::vector;
using u64 = unsigned long long;

// Runs a CUB call twice: once to size its scratch space, once for real.
#define CUB(function, ...)                           \
  do {                                               \
    size_t bytes = 0;                                \
    cub::function(nullptr, bytes, __VA_ARGS__);      \
    Buffer<char> scratch(bytes);                     \
    cub::function(scratch.data, bytes, __VA_ARGS__); \
  } while (0)

struct IsOdd {
  __host__ __device__ bool operator()(int x) const { return x & 1; }
};
struct Square {
  __host__ __device__ int operator()(int x) const { return x * x; }
};
struct Increment {
  __device__ void operator()(int& x) const { ++x; }
};
struct Descending {
  __host__ __device__ bool operator()(int a, int b) const { return a > b; }
};
struct StoreTriple {
  int* out;
  __device__ void operator()(int i) const { out[i] = 3 * i; }
};

vector<int> indices(int n) {
  vector<int> v(n);
  std::iota(v.begin(), v.end(), 0);
  return v;
}

template <class Key>
bool sorts_pairs(int n, int begin_bit, int end_bit) {
  const auto keys = random_values<Key>(n);
  auto order = indices(n);
  Buffer<Key> in(keys), out(n);
  Buffer<int> values_in(order), values_out(n);
  CUB(DeviceRadixSort::SortPairs, in.data, out.data, values_in.data, values_out.data, n, begin_bit, end_bit);
  auto digits = [&](int i) {
    return Key(keys[i] << (8 * sizeof(Key) - end_bit)) >> (8 * sizeof(Key) - end_bit + begin_bit);
  };
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return digits(a) < digits(b); });
  vector<Key> expected;
  expected.reserve(order.size());
  for (int i : order) expected.push_back(keys[i]);
  return values_out.get() == order && out.get() == expected;
}

__global__ void block_primitives(const int* in, int* scan, int* block_sum, int* warp_sum) {
  using Reduce = cub::BlockReduce<int, 128>;
  using Scan = cub::BlockScan<int, 128>;
  using WarpReduce = cub::WarpReduce<int>;
  __shared__ Reduce::TempStorage reduce_storage;
  __shared__ Scan::TempStorage scan_storage;
  __shared__ WarpReduce::TempStorage warp_storage[4];
  const int t = threadIdx.x, x = in[t];
  const int total = Reduce(reduce_storage).Sum(x);
  if (t == 0) *block_sum = total;
  Scan(scan_storage).InclusiveSum(x, scan[t]);
  const int partial = WarpReduce(warp_storage[t / 32]).Sum(x);
  if (t % 32 == 0) warp_sum[t / 32] = partial;
}

void test_sorts() {
  check("radix pairs 32-bit, single tile", sorts_pairs<unsigned>(1000, 0, 32));
  check("radix pairs 32-bit, onesweep", sorts_pairs<unsigned>(150001, 0, 32));
  check("radix pairs 32-bit, bit range", sorts_pairs<unsigned>(20000, 3, 17));
  check("radix pairs 64-bit, single tile", sorts_pairs<u64>(777, 0, 64));
  check("radix pairs 64-bit, onesweep", sorts_pairs<u64>(30000, 5, 50));
  {
    vector<float> keys;
    for (int v : random_values<int>(30000)) keys.push_back(v / 1024.f);
    Buffer<float> in(keys), out(keys.size());
    CUB(DeviceRadixSort::SortKeys, in.data, out.data, int(keys.size()));
    std::sort(keys.begin(), keys.end());
    check("radix float keys", out.get() == keys);
  }
  {
    auto keys = random_values<int>(20000);
    Buffer<int> data(keys);
    CUB(DeviceMergeSort::SortKeys, data.data, int(keys.size()), Descending{});
    std::sort(keys.begin(), keys.end(), Descending{});
    check("merge sort", data.get() == keys);
  }
}

void test_segments() {
  const vector<int> offsets{0, 10, 10, 700, 9000};
  auto values = random_values<int>(9000, 1000);
  Buffer<int> in(values), bounds(offsets), sums(4), sorted(9000);
  CUB(DeviceSegmentedReduce::Sum, in.data, sums.data, 4, bounds.data, bounds.data + 1);
  CUB(DeviceSegmentedRadixSort::SortKeys, in.data, sorted.data, 9000, 4, bounds.data, bounds.data + 1);
  vector<int> expected;
  for (int s = 0; s < 4; ++s) {
    expected.push_back(std::accumulate(values.begin() + offsets[s], values.begin() + offsets[s + 1], 0));
    std::sort(values.begin() + offsets[s], values.begin() + offsets[s + 1]);
  }
  check("segmented reduce", sums.get() == expected);
  check("segmented radix sort", sorted.get() == values);
}

void test_scans_and_reductions() {
  const int n = 200003;
  const auto values = random_values<int>(n, 1000);
  Buffer<int> in(values), out(n), count(1), second(n);
  vector<int> expected(n);
  CUB(DeviceScan::ExclusiveSum, in.data, out.data, n);
  std::exclusive_scan(values.begin(), values.end(), expected.begin(), 0);
  check("scan", out.get() == expected);
  CUB(DeviceReduce::Sum, in.data, out.data, n);
  check("reduce sum", out.first() == std::accumulate(values.begin(), values.end(), 0));
  CUB(DeviceReduce::Min, in.data, out.data, n);
  check("reduce min", out.first() == *std::min_element(values.begin(), values.end()));
  CUB(DeviceReduce::Max, in.data, out.data, n);
  check("reduce max", out.first() == *std::max_element(values.begin(), values.end()));
  Buffer<cuda::std::int64_t> where(1);
  CUB(DeviceReduce::ArgMin, in.data, out.data, where.data, n);
  check("reduce argmin", where.first() == std::min_element(values.begin(), values.end()) - values.begin());
  CUB(DeviceSelect::If, in.data, out.data, count.data, n, IsOdd{});
  expected.clear();
  std::copy_if(values.begin(), values.end(), std::back_inserter(expected), IsOdd{});
  check("select", out.get(count.first()) == expected);
  CUB(DeviceHistogram::HistogramEven, in.data, out.data, 101, 0, 1000, n);
  expected.assign(100, 0);
  for (int v : values) ++expected[v / 10];
  check("histogram", out.get(100) == expected);
  cub::DeviceFor::Bulk(n, StoreTriple{out});
  check("for", out.get()[n - 1] == 3 * (n - 1));

  const auto keys = random_values<int>(n, 2);
  Buffer<int> device_keys(keys);
  vector<int> run_keys, run_lengths, run_sums;
  for (int i = 0; i < n; ++i) {
    if (i == 0 || keys[i] != keys[i - 1]) {
      run_keys.push_back(keys[i]), run_lengths.push_back(0), run_sums.push_back(0);
    }
    ++run_lengths.back();
    run_sums.back() += values[i];
  }
  CUB(DeviceRunLengthEncode::Encode, device_keys.data, out.data, second.data, count.data, n);
  check("run-length encode", out.get(count.first()) == run_keys && second.get(count.first()) == run_lengths);
  CUB(DeviceReduce::ReduceByKey, device_keys.data, out.data, in.data, second.data, count.data,
      cuda::std::plus<>{}, n);
  check("reduce by key", out.get(count.first()) == run_keys && second.get(count.first()) == run_sums);

  block_primitives<<<1, 128>>>(in, out, count, second);
  expected.resize(128);
  std::inclusive_scan(values.begin(), values.begin() + 128, expected.begin());
  check("block and warp primitives", out.get(128) == expected && count.first() == expected[127] &&
                                         second.get(4)[1] == expected[63] - expected[31]);
}

vector<int> to_host(const thrust::device_vector<int>& device) {
  vector<int> host(device.size());
  thrust::copy(device.begin(), device.end(), host.begin());
  return host;
}

void test_thrust() {
  const int n = 25000;
  const auto values = random_values<int>(n, 200);
  thrust::device_vector<int> a(values.begin(), values.end()), b(n), order(n), c(n);
  vector<int> expected(n);
  thrust::fill(b.begin(), b.end(), 7);
  thrust::for_each(b.begin(), b.end(), Increment{});
  check("thrust fill, for_each, reduce", thrust::reduce(b.begin(), b.end()) == 8 * n);
  thrust::transform(a.begin(), a.end(), b.begin(), Square{});
  std::transform(values.begin(), values.end(), expected.begin(), Square{});
  check("thrust transform", to_host(b) == expected);
  check("thrust transform_reduce",
        thrust::transform_reduce(a.begin(), a.end(), Square{}, 0, cuda::std::plus<int>{}) ==
            std::accumulate(expected.begin(), expected.end(), 0));
  thrust::inclusive_scan(a.begin(), a.end(), b.begin());
  std::inclusive_scan(values.begin(), values.end(), expected.begin());
  check("thrust inclusive_scan", to_host(b) == expected);
  check("thrust copy_if", thrust::copy_if(a.begin(), a.end(), b.begin(), IsOdd{}) - b.begin() ==
                              std::count_if(values.begin(), values.end(), IsOdd{}));

  cudaStream_t stream;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  const auto policy = thrust::cuda::par_nosync.on(stream);
  b = a;
  thrust::sequence(policy, order.begin(), order.end());
  thrust::stable_sort_by_key(policy, b.begin(), b.end(), order.begin());
  thrust::gather(policy, order.begin(), order.end(), a.begin(), c.begin());
  cudaStreamSynchronize(stream);
  expected = indices(n);
  std::stable_sort(expected.begin(), expected.end(), [&](int x, int y) { return values[x] < values[y]; });
  check("thrust stable_sort_by_key, gather on a stream",
        to_host(order) == expected && to_host(c) == to_host(b));
  cudaStreamDestroy(stream);
  thrust::scatter(b.begin(), b.end(), order.begin(), c.begin());
  check("thrust scatter", to_host(c) == values);
  thrust::lower_bound(b.begin(), b.end(), a.begin(), a.end(), c.begin());
  auto sorted = values;
  std::sort(sorted.begin(), sorted.end());
  for (int i = 0; i < n; ++i) {
    expected[i] = std::lower_bound(sorted.begin(), sorted.end(), values[i]) - sorted.begin();
  }
  check("thrust lower_bound", to_host(c) == expected);
  thrust::sort(a.begin(), a.end());
  check("thrust sort", to_host(a) == sorted);
}

int main() try {
  test_sorts();
  test_segments();
  test_scans_and_reductions();
  test_thrust();
  return failures != 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
