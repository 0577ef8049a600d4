#!/usr/bin/env bash
# Installs the wheel and the .deb from dist/, and the last commit from source, and runs drover from each. The source is
# a clone that is deleted before the run. scripts/validate calls this script.
set -euo pipefail
root=$(cd "$(dirname "$0")/../../.." && pwd -P)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$root/build/bin/drover" example boids.rule >mine.rule
job=(run herding --set targets.count=500 --set herders.count=30 --set birds.rule=mine.rule --set birds.count=200
  --set steps=100 --force --out run)
hash_of() { "$@" "${job[@]}" | grep 'state hash' && test -s run/report.html; }
expected=$(hash_of "$root/build/bin/drover")

check_environment() {
  [[ $(hash_of "$1/bin/drover") == "$expected" ]]
  "$1/bin/drover" render run -o last.png
  "$1/bin/python" "$root/examples/python/controller.py"
  "$1/bin/python" -c 'import h5py, drover; print(drover.open_run("run").sizes)'
  "$1/bin/python" -c 'import drover, h5py; print(drover.study("leader_widths", force=True).shape)'
  if [[ $("$1/bin/drover" info) != *"no CUDA back end"* ]]; then
    [[ $(hash_of "$root/tests/ptxrun/ptxrun" "$1/bin/drover") == "$expected" ]]
    grep -q '"backend": "cuda"' run/summary.json
  fi
}

python3 -m venv wheel
wheel/bin/pip install --quiet "$(ls "$root"/dist/drover_sim-*.whl)[xarray,pandas]"
check_environment wheel
# Outside the wheel, the module may depend only on libraries that every Linux system has.
outside=$(ldd wheel/lib/*/site-packages/drover/_native*.so | grep -v "$scratch" |
  grep -vE 'linux-vdso|ld-linux|lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z|expat)\.so|libX|libxcb|libbsd|libmd' || true)
[[ -z $outside ]] || { echo "the wheel needs: $outside" >&2 && exit 1; }

git clone --quiet "$root" clone
python3 -m venv source
source/bin/pip install --quiet "git+file://$scratch/clone" xarray h5netcdf h5py pandas
rm -rf clone
check_environment source

deb=$(ls "$root"/dist/drover_*.deb)
dpkg-deb --field "$deb" Depends | grep libhdf5
apt-get install --simulate "$deb" >/dev/null
dpkg-deb --extract "$deb" deb
[[ $(hash_of deb/usr/bin/drover) == "$expected" ]]
cmake -S deb/usr/share/doc/drover/examples/cpp -B example "-DCMAKE_PREFIX_PATH=$scratch/deb/usr" >/dev/null
cmake --build example >/dev/null
example/herd
