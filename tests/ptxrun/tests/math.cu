// The device math library, as nvcc inlines it, within the error that CUDA promises for each function.
#include <cmath>
#include <limits>

#include "check.h"

template <class T, class F>
__global__ void evaluate(F f, const T* x, const T* y, T* out) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  out[i] = f(x[i], y[i]);
}

// Half of the values are spread evenly over the range, and half over magnitudes.
template <class T>
std::vector<T> samples(int n, double low, double high) {
  std::vector<T> values;
  for (const unsigned r : random_values<unsigned>(n)) {
    values.push_back(std::ldexp(low + (high - low) * r * 0x1p-32, r & 1 ? 0 : -int(r / 2 % 24)));
  }
  return values;
}

// The error is counted from the correctly rounded result.
template <class T, class Device>
void compare(const char* name, double allowed_ulps, double low, double high, Device on_device,
             long double (*exact)(long double, long double)) {
  const int n = 8192;
  const auto x = samples<T>(n, low, high), y = samples<T>(n, -8, 8);
  Buffer<T> device_x(x), device_y(y), out(n);
  evaluate<<<n / 128, 128>>>(on_device, device_x.data, device_y.data, out.data);
  const auto got = out.get();
  double worst = 0;
  for (int i = 0; i < n; ++i) {
    const T expected = exact(x[i], y[i]),
            ulp = std::nextafter(std::abs(expected), std::numeric_limits<T>::infinity()) - std::abs(expected);
    const double error = got[i] == expected || (std::isnan(got[i]) && std::isnan(expected))
                             ? 0
                             : std::abs(got[i] - expected) / ulp;
    worst = error != error ? INFINITY : std::max(worst, error);
  }
  if (worst > allowed_ulps) std::printf("  %g ulps\n", worst);
  check(name, worst <= allowed_ulps);
}

#define WITHIN(ulps, T, device, exact, low, high)                       \
  compare<T>(                                                           \
      #device " on " #low " to " #high, ulps, low, high,                \
      [] __device__(T x, [[maybe_unused]] T y) -> T { return device; }, \
      [](long double x, [[maybe_unused]] long double y) -> long double { return exact; })

int main() {
  WITHIN(2, float, sinf(x), sinl(x), -100, 100);
  WITHIN(2, float, sinf(x), sinl(x), -1e30, 1e30);
  WITHIN(2, float, cosf(x), cosl(x), -1e8, 1e8);
  WITHIN(4, float, tanf(x), tanl(x), -100, 100);
  WITHIN(2, float, asinf(x), asinl(x), -1.1, 1.1);
  WITHIN(2, float, acosf(x), acosl(x), -1, 1);
  WITHIN(2, float, atanf(x), atanl(x), -100, 100);
  WITHIN(3, float, atan2f(x, y), atan2l(x, y), -100, 100);
  WITHIN(2, float, expf(x), expl(x), -110, 100);
  WITHIN(2, float, exp2f(x), exp2l(x), -160, 140);
  WITHIN(1, float, expm1f(x), expm1l(x), -20, 20);
  WITHIN(1, float, logf(x), logl(x), -1, 1000);
  WITHIN(1, float, log2f(x), log2l(x), 0, 1e-35);
  WITHIN(1, float, log1pf(x), log1pl(x), -1, 100);
  WITHIN(4, float, powf(x, y), powl(x, y), -1, 100);
  WITHIN(2, float, tanhf(x), tanhl(x), -20, 20);
  WITHIN(2, float, erff(x), erfl(x), -5, 5);
  WITHIN(1, float, cbrtf(x), cbrtl(x), -1e6, 1e6);
  WITHIN(3, float, hypotf(x, y), hypotl(x, y), -100, 100);
  WITHIN(2, float, rsqrtf(x), 1 / sqrtl(x), 0, 1e6);
  WITHIN(2, float, __fdividef(x, y), x / y, -100, 100);
  WITHIN(0, float, fmodf(x, y), fmodl(x, y), -1e9, 1e9);
  WITHIN(0, float, remainderf(x, y), remainderl(x, y), -1000, 1000);
  WITHIN(2, double, sin(x), sinl(x), -100, 100);
  WITHIN(2, double, cos(x), cosl(x), -1e18, 1e18);
  WITHIN(2, double, tan(x), tanl(x), -100, 100);
  WITHIN(2, double, acos(x), acosl(x), -1, 1);
  WITHIN(2, double, atan2(x, y), atan2l(x, y), -100, 100);
  WITHIN(1, double, exp(x), expl(x), -750, 720);
  WITHIN(1, double, log(x), logl(x), -1, 1000);
  WITHIN(2, double, pow(x, y), powl(x, y), -1, 100);
  WITHIN(1, double, tanh(x), tanhl(x), -20, 20);
  WITHIN(1, double, cbrt(x), cbrtl(x), -1e6, 1e6);
  WITHIN(1, double, rsqrt(x), 1 / sqrtl(x), 0, 1e6);
  WITHIN(2, double, hypot(x, y), hypotl(x, y), -100, 100);
  WITHIN(0, double, fmod(x, y), fmodl(x, y), -1e9, 1e9);
  return failures != 0;
}
