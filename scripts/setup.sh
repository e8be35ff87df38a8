#!/bin/sh
# Installs the Debian packages that a job lacks. Usage: setup.sh build|run|test|lint
# With NO_INSTALL=1 it only names them.
set -eu

python=${PYTHON:-/usr/bin/python3}
missing=

# need PACKAGE TEST...: the package is wanted unless the test succeeds.
need() {
    package=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $package"
}

has_libfdt_sources() {
    [ -n "${LIBFDT_DIR:-}" ] || ls /usr/src/linux-source-*.tar.xz
}

has_header() {
    echo "#include <$1>" | "${CC:-cc}" -E -
}

has_fuzzer() {
    ls /usr/lib/llvm-*/lib/clang/*/lib/linux/libclang_rt.fuzzer-*.a
}

case ${1:-} in
build)
    need gcc command -v "${CC:-cc}"
    need libc6-dev has_header stdio.h
    need libfdt-dev has_header libfdt.h
    need linux-source-6.1 has_libfdt_sources
    need xz-utils command -v xz
    need cpp command -v cpp
    need gzip command -v gzip
    need lzop command -v lzop
    need lz4 command -v lz4
    need openssl command -v openssl
    need python3 command -v "$python"
    need device-tree-compiler command -v dtc
    compiler=${CROSS_COMPILE:-arm-none-eabi-}gcc
    if [ "$compiler" = arm-none-eabi-gcc ]; then
        need gcc-arm-none-eabi command -v "$compiler"
    elif [ "$compiler" = arm-linux-gnueabihf-gcc ]; then
        need gcc-arm-linux-gnueabihf command -v "$compiler"
    elif ! command -v "$compiler" >/dev/null; then
        echo "squib: CROSS_COMPILE names $compiler, which is not installed" >&2
        exit 1
    fi
    ;;
run)
    need qemu-system-arm command -v qemu-system-arm
    need debian-installer-12-netboot-armhf test -d /usr/lib/debian-installer/images/12/armhf
    ;;
test)
    need python3-pytest "$python" -c 'import pytest'
    need python3-pytest-xdist "$python" -c 'import xdist'
    need u-boot-qemu test -f /usr/lib/u-boot/qemu_arm/u-boot.bin
    need u-boot-tools command -v mkimage
    need lrzsz command -v sx
    need dt-schema command -v dt-validate
    need zstd command -v zstd
    need bzip2 command -v bzip2
    need time test -x /usr/bin/time
    need valgrind command -v valgrind
    need clang command -v clang
    need libclang-rt-dev has_fuzzer
    need pkgconf command -v pkg-config
    need git command -v git
    ;;
lint)
    need clang-format command -v clang-format
    need clang-tidy command -v clang-tidy
    need shellcheck command -v shellcheck
    need flake8 "$python" -c 'import flake8'
    need mypy "$python" -c 'import mypy'
    ;;
*)
    echo "usage: $0 build|run|test|lint" >&2
    exit 2
    ;;
esac

[ -n "$missing" ] || exit 0
if [ "${NO_INSTALL:-0}" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "squib: these Debian packages are missing:$missing" >&2
    exit 1
fi
echo "squib: installing the missing packages:$missing (NO_INSTALL=1 stops this)"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get -q update
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get -q -y -o DPkg::Lock::Timeout=300 install --no-install-recommends $missing
