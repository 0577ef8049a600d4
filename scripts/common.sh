# shellcheck shell=bash
# Set-up that the scripts share. Its messages go to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$root/build
cache=${XDG_CACHE_HOME:-$HOME/.cache}/drover
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

build_packages=(g++ cmake ninja-build ccache fonts-liberation2 libboost-dev libcairo2-dev libcxxopts-dev libeigen3-dev
  libexpat1-dev libfmt-dev libgeographiclib-dev libgeos-dev libgif-dev libhdf5-dev libhwy-dev libnlopt-dev
  libopenmpi-dev libtomlplusplus-dev libxxhash-dev nlohmann-json3-dev openmpi-bin zlib1g-dev)
test_packages=(libbenchmark-dev libgmock-dev libgtest-dev librapidcheck-dev python3-dev python3-venv)

say() { echo "drover: $*" >&2; }

# Prints the command of micromamba, mamba or conda, and fails if there is none.
find_conda() {
  command -v "${MAMBA_EXE:-micromamba}" || command -v mamba || command -v "${CONDA_EXE:-conda}"
}

# conda_environment FILE prints the folder of a conda environment, and creates it first if it is missing. It is cached
# under a hash of the file.
conda_environment() {
  local folder conda
  folder=$cache/conda-$(sha256sum <"$1" | cut -c1-16)
  if [[ ! -f $folder/ready ]]; then
    conda=$(find_conda) || { say "$1 needs micromamba, mamba or conda, and there is none" && return 1; }
    say "installing the conda packages of $1 in $folder"
    rm -rf "$folder"
    mkdir -p "$cache"
    "$conda" env create --yes --prefix "$folder" --file "$1" >"$folder.log" 2>&1 || { tail -20 "$folder.log" >&2 && return 1; }
    touch "$folder/ready"
  fi
  echo "$folder"
}

# Builds with the compilers and libraries of environment.yml, from now on.
use_conda() {
  local folder=${CONDA_PREFIX:-}
  [[ ${CONDA_DEFAULT_ENV:-} == drover ]] || folder=$(conda_environment "$root/environment.yml")
  export PATH=$folder/bin:$PATH CMAKE_PREFIX_PATH=$folder CC=$folder/bin/gcc CXX=$folder/bin/g++ CUDAHOSTCXX=$folder/bin/g++
  mkdir -p "$build"
  touch "$build/uses_conda"
}

# Whether conda may stand in for apt: it is there, and no earlier build has used the system's libraries.
may_use_conda() { [[ ${DROVER_PACKAGES:-} != system && ! -f $build/configured ]] && find_conda >/dev/null; }

has_recent_cmake() { [[ $(printf '3.25\n%s\n' "$(cmake --version | grep -om1 '[0-9][0-9.]*')" | sort -V | head -1) == 3.25 ]]; }

# Installs any missing Debian packages: those that the build needs, and those given as arguments. Where apt cannot be used,
# conda supplies what the build and the tests need. DROVER_PACKAGES=conda or system makes that choice by hand.
install_packages() {
  local package missing=() as_root=()
  wanted=("${build_packages[@]}" "$@")
  if [[ ${DROVER_PACKAGES:-} == conda || -f $build/uses_conda || ${CONDA_DEFAULT_ENV:-} == drover ]]; then
    use_conda
    return
  fi
  if ! command -v apt-get >/dev/null; then
    if may_use_conda; then use_conda; fi # otherwise, `configure` lists the packages if it fails
    return
  fi
  # Ubuntu 22.04 has GeographicLib under an older name.
  ! grep -qsx 'UBUNTU_CODENAME=jammy' /etc/os-release || wanted=("${wanted[@]/libgeographiclib-dev/libgeographic-dev}")
  for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  if ((${#missing[@]} > 0 && EUID != 0)); then
    # On a cluster, sudo exists but refuses. Only a sudo that needs no password is therefore preferred to conda.
    if ! sudo -n true 2>/dev/null && may_use_conda; then
      use_conda
      return
    elif ! command -v sudo >/dev/null; then
      say "cannot install packages without root, sudo or conda; ask for: apt-get install ${missing[*]}"
      return
    fi
    as_root=(sudo)
  fi
  if ((${#missing[@]} > 0)); then
    say "installing ${missing[*]}"
    # Go on if a package source is unreachable, since it may not be one that drover needs.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
  fi
  if may_use_conda && ! has_recent_cmake; then use_conda; fi
}

# configure FOLDER [CMAKE OPTIONS] runs CMake, and prints nothing unless that fails.
configure() {
  local folder=$1 generator=()
  mkdir -p "$folder"
  [[ -f $folder/CMakeCache.txt ]] || ! command -v ninja >/dev/null || generator=(-G Ninja)
  rm -f "$folder/configured"
  if ! cmake -S "$root" -B "$folder" "${generator[@]}" "${@:2}" >"$folder/configure.log"; then
    say "cannot configure the build; it needs these packages, by their Debian names: ${wanted[*]}"
    exit 1
  fi
  touch "$folder/configured"
}

# build_targets FOLDER [TARGETS] builds under a lock on the folder, and prints nothing if all is up to date.
build_targets() {
  flock "$1" cmake --build "$1" --parallel "$(nproc)" --target "${@:2}" | sed -u '/^ninja: no work/d; /Re-checking globbed/d' >&2
}

# use_python_tools NAME puts the Python tools of scripts/requirements-NAME.txt on the PATH. Their virtual environment is
# cached under a hash of that file and of the Python installation, since a conda build cannot load into the system's Python.
use_python_tools() {
  local list=$root/scripts/requirements-$1.txt folder
  folder=$cache/python-$(python3 -c 'import sys; print(sys.base_prefix)' | cat - "$list" | sha256sum | cut -c1-16)
  if [[ ! -f $folder/ready ]]; then
    say "installing the Python packages of $list"
    python3 -m venv --clear "$folder"
    "$folder/bin/pip" install --quiet --requirement "$list" >&2
    touch "$folder/ready"
  fi
  PATH=$folder/bin:$PATH
}

# Builds everything: the program, the Python package, the tests and the benchmarks.
build_all() {
  install_packages "${test_packages[@]}" chromium ffmpeg
  use_python_tools test
  configure "$build" -DDROVER_TESTS=ON "-DDROVER_WERROR=${DROVER_WERROR:-OFF}" -DDROVER_PYTHON=ON \
    "-DPython_EXECUTABLE=$(command -v python)"
  build_targets "$build" all
}

# build_sanitized NAME SANITIZERS TARGETS builds the targets in build/NAME with clang, without CUDA or MPI.
build_sanitized() {
  install_packages "${test_packages[@]}" clang-14 libclang-rt-14-dev libomp-14-dev llvm-14
  CC=clang-14 CXX=clang++-14 configure "$build/$1" -DDROVER_TESTS=ON -DDROVER_CUDA=OFF -DDROVER_MPI=OFF "-DDROVER_SANITIZE=$2"
  build_targets "$build/$1" "${@:3}"
}
