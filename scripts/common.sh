# shellcheck shell=bash
# What the scripts share: the project's root, its Debian packages, and how to install and build.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

build_packages=(g++ cmake ninja-build libopenmpi-dev openmpi-bin libboost-serialization-dev libcli11-dev
    libfmt-dev nlohmann-json3-dev libhdf5-dev libmetis-dev zlib1g-dev libzip-dev libpugixml-dev
    libtomlplusplus-dev libyaml-cpp-dev libsundials-dev)
solver_packages=(pkgconf coinor-libcbc-dev)
report_packages=(python3 python3-h5py python3-plotly python3-matplotlib)
namespace_packages=(iproute2)
packaging_packages=(dpkg-dev file)
# shellcheck disable=SC2034  # for the scripts that source this one
test_packages=("${build_packages[@]}" "${solver_packages[@]}" "${report_packages[@]}"
    "${namespace_packages[@]}" "${packaging_packages[@]}" chromium chromium-driver python3-selenium python3-pandas
    hdf5-tools python3-dev pybind11-dev metis procps git make libgtest-dev libgmock-dev librapidcheck-dev)
# shellcheck disable=SC2034
clang_packages=(clang-19 libclang-rt-19-dev)
# shellcheck disable=SC2034
with_clang=(-DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19)
# shellcheck disable=SC2034
one_unit_per_target=(-DCMAKE_UNITY_BUILD_BATCH_SIZE=0)

# Debian's packages are for the system's Python, which need not be the first on the path.
python=python3
# shellcheck disable=SC2034
if command -v dpkg-query >/dev/null; then python=/usr/bin/python3; fi
# shellcheck disable=SC2034
with_python=(-DMUWARP_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$(command -v "$python" || true)")

# Installs those of the named packages that are missing, and says which. All output goes to standard error.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. The build needs the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "These packages are missing, and there is no sudo to install them: ${missing[*]}" >&2
            echo "Have them installed, or build with plain cmake (docs/running.md)." >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# usage: configure FOLDER [CMake options]. A folder that plain cmake has set up keeps its generator.
configure() {
    local folder=$root/$1 generator=()
    shift
    if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" | { grep -v '^-- ' || true; } >&2
}

# usage: build FOLDER [targets]
build() {
    local folder=$root/$1
    shift
    cmake --build "$folder" --parallel "$(nproc)" ${1:+--target "$@"} | { grep -v '^ninja: no work' || true; } >&2
}
